// Runs in the page: what a site with its own hls.js or dash.js would write. The options are in stock-players.ts.

/** Leaves `player`, `layercast`, `notices` and `playerErrors` on `window`. */
export async function startSitePlayer(options) {
  const { src, attach, token, rewrite = ['', ''] } = options;
  Object.assign(window, { notices: [], playerErrors: [] });
  const hook = (token || options.rewrite) && {
    headers: token ? { 'x-token': token } : {},
    url(text) {
      const url = new URL(text.replace(...rewrite));
      if (token) url.searchParams.set('token', token);
      return url.href;
    },
  };
  const isDash = new URL(src).pathname.endsWith('.mpd');
  const [library, layercast] = await Promise.all([
    import(isDash ? 'dashjs' : 'hls.js'),
    attach && import(isDash ? 'layercast/dash' : 'layercast/hls'),
  ]);
  (isDash ? startDash : startHls)(library, document.querySelector('video'), { ...options, hook }, (player) => {
    window.player = player;
    if (attach) window.layercast = (layercast.attachDash ?? layercast.attachHls)(player, attach);
    window.layercast?.on('notice', (notice) => window.notices.push(notice));
  });
}

function startHls({ default: Hls }, video, { src, config, topRendition, hook }, onCreated) {
  const xhrSetup = (xhr, url) => {
    xhr.open('GET', hook.url(url));
    for (const [name, value] of Object.entries(hook.headers)) xhr.setRequestHeader(name, value);
  };
  const hls = new Hls({ ...config, ...(hook && { xhrSetup }) });
  onCreated(hls);
  hls.on(Hls.Events.ERROR, (_, { details, fatal, response, networkDetails }) => {
    const retryAfter = networkDetails?.getResponseHeader?.('retry-after');
    window.playerErrors.push({ details, fatal, status: response?.code, retryAfter });
  });
  if (topRendition) hls.on(Hls.Events.MANIFEST_PARSED, () => (hls.startLevel = hls.loadLevel = hls.levels.length - 1));
  hls.attachMedia(video);
  hls.loadSource(src);
}

function startDash({ MediaPlayer }, video, { src, config = {}, topRendition, hook }, onCreated) {
  const player = MediaPlayer().create();
  // As far as hls.js buffers.
  player.updateSettings({ streaming: { buffer: { bufferTimeAtTopQuality: 40 } } });
  player.updateSettings(config);
  if (topRendition) {
    player.updateSettings({
      streaming: { abr: { autoSwitchBitrate: { video: false }, initialBitrate: { video: 1e6 } } },
    });
  }
  onCreated(player);
  player.on('error', ({ error: { code, data } }) => {
    const { status, headers } = data?.response ?? {};
    window.playerErrors.push({ code, status, retryAfter: headers?.['retry-after'] });
  });
  player.initialize(video, undefined, false);
  if (hook) {
    player.addRequestInterceptor(async (request) =>
      Object.assign(request, { url: hook.url(request.url), headers: { ...request.headers, ...hook.headers } }),
    );
  }
  player.clearDefaultUTCTimingSources();
  player.attachSource(src);
}
