// Runs before a page's own scripts. It watches the video element and MediaSource, and asks the player nothing.
(() => {
  const FROZEN_MS = 500;
  const stalls = [];
  const appended = [];
  let video, loadStartMs, firstFrameMs, openStall;
  let appendedBytes = 0;
  let playedSeconds = 0;
  let rolling = false;
  let last = { time: 0, atMs: 0 };

  function bufferedSeconds() {
    const { buffered, currentTime } = video;
    for (let index = 0; index < buffered.length; index++) {
      if (buffered.start(index) <= currentTime + 0.1 && currentTime <= buffered.end(index)) {
        return buffered.end(index) - currentTime;
      }
    }
    return 0;
  }

  function beginStall(sinceMs) {
    if (openStall || !rolling || video.paused || video.seeking || video.ended) return;
    openStall = { atSeconds: video.currentTime, bufferedSeconds: bufferedSeconds(), sinceMs, durationMs: 0 };
    stalls.push(openStall);
  }

  function sample() {
    if (!video) return;
    const now = { time: video.currentTime, atMs: performance.now() };
    if (openStall) openStall.durationMs = now.atMs - openStall.sinceMs;
    if (video.paused || video.ended) {
      rolling = false;
      openStall = undefined;
    } else if (now.time > last.time && !video.seeking) {
      playedSeconds += now.time - last.time;
      rolling = true;
      if (video.readyState >= video.HAVE_FUTURE_DATA) openStall = undefined;
    } else if (now.time === last.time) {
      // A starved video track can freeze the playhead with no `waiting` event.
      if (now.atMs - last.atMs >= FROZEN_MS) beginStall(last.atMs);
      return;
    }
    last = now;
  }
  setInterval(sample, 100);

  // Waiting for the first frame, or after a seek, is not a stall.
  function restart() {
    rolling = false;
    last = { time: video.currentTime, atMs: performance.now() };
  }

  // Media events neither bubble nor leave a shadow root, but each root can capture them.
  function watch(root) {
    const on = (type, listener) => root.addEventListener(type, (event) => event.target === video && listener(), true);
    root.addEventListener(
      'loadstart',
      ({ target }) => {
        if (!(target instanceof HTMLVideoElement)) return;
        video = target;
        loadStartMs ??= performance.now();
        video.requestVideoFrameCallback(() => (firstFrameMs ??= performance.now()));
        restart();
      },
      true,
    );
    on('seeking', restart);
    on('seeked', restart);
    on('waiting', () => beginStall(performance.now()));
    return root;
  }
  watch(window);
  const { attachShadow } = Element.prototype;
  Element.prototype.attachShadow = function (options) {
    return watch(attachShadow.call(this, options));
  };

  const { appendBuffer } = SourceBuffer.prototype;
  SourceBuffer.prototype.appendBuffer = function (data) {
    appendBuffer.call(this, data);
    appendedBytes += data.byteLength;
    if (!window.probe.keepAppended) return;
    const bytes = ArrayBuffer.isView(data)
      ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength)
      : new Uint8Array(data);
    appended.push(bytes.slice());
  };

  window.probe = {
    keepAppended: false,
    appended,
    video: () => video,
    measure: () => ({
      stalls,
      loadStartMs,
      firstFrameMs,
      appendedBytes,
      playedSeconds,
      currentTime: video?.currentTime ?? 0,
      bufferedSeconds: video ? bufferedSeconds() : 0,
      width: video?.videoWidth ?? 0,
      height: video?.videoHeight ?? 0,
      frames: video?.getVideoPlaybackQuality().totalVideoFrames ?? 0,
      ended: video?.ended ?? false,
      mediaError: video?.error?.message,
    }),
  };
})();
