// Runs in the page: what a site with its own hls.js or dash.js would write.

/**
 * Leaves `player`, `layercast`, `notices` and `playerErrors` on `window`. Without `attach` the player is stock.
 * `config` is hls.js's config or dash.js's settings, and `prepare` gets the player before its source.
 */
export async function startSitePlayer({ src, attach, config = {}, topRendition = false, prepare }) {
  const video = document.querySelector('video');
  Object.assign(window, { notices: [], playerErrors: [] });
  const start = new URL(src).pathname.endsWith('.mpd') ? startDash : startHls;
  await start(video, src, config, topRendition, async (player, attachTo) => {
    window.player = player;
    if (attach) window.layercast = (await attachTo())(player, attach);
    window.layercast?.on('notice', (notice) => window.notices.push(notice));
    prepare?.(player);
  });
}

async function startHls(video, src, config, topRendition, created) {
  const { default: Hls } = await import('hls.js');
  const hls = new Hls(config);
  await created(hls, async () => (await import('layercast/hls')).attachHls);
  hls.on(Hls.Events.ERROR, (_, { details, fatal, response }) =>
    window.playerErrors.push({ details, fatal, status: response?.code }),
  );
  if (topRendition) hls.on(Hls.Events.MANIFEST_PARSED, () => (hls.startLevel = hls.loadLevel = hls.levels.length - 1));
  hls.attachMedia(video);
  hls.loadSource(src);
}

async function startDash(video, src, config, topRendition, created) {
  const { MediaPlayer } = await import('dashjs');
  const player = MediaPlayer().create();
  player.updateSettings(config);
  if (topRendition) {
    player.updateSettings({
      streaming: { abr: { autoSwitchBitrate: { video: false }, initialBitrate: { video: 1e6 } } },
    });
  }
  await created(player, async () => (await import('layercast/dash')).attachDash);
  player.on('error', ({ error }) =>
    window.playerErrors.push({ code: error.code, status: error.data?.response?.status }),
  );
  player.initialize(video, undefined, false);
  player.clearDefaultUTCTimingSources();
  player.attachSource(src);
}
