// An init script. Drawing without a GPU costs more than all else together, so it stops after the first frame.
// Decoding goes on.
addEventListener(
  'loadstart',
  ({ target: video }) =>
    video.requestVideoFrameCallback?.(() => {
      // Chromium would pause a hidden video that had only its `autoplay` to go by.
      if (!video.paused) video.play().catch(() => undefined);
      document.head.insertAdjacentHTML('beforeend', '<style>video { visibility: hidden }</style>');
    }),
  true,
);
