import type { FragmentLoaderConstructor, FragmentLoaderContext, HlsConfig, LoaderConfiguration } from 'hls.js';

/** Loaders that took the hooks and then made their request without them. */
const heedless = new WeakSet<FragmentLoaderConstructor>();

/**
 * Where a request would go after the site's loader and its `xhrSetup` or `fetchSetup` have rewritten it. hls.js has no
 * way to ask, so the request is rehearsed, and dropped just before it would be sent. A loader that is not built on
 * hls.js's own cannot be stopped there, and is taken to leave the URL alone.
 */
export function finalUrl(
  SiteLoader: FragmentLoaderConstructor,
  config: HlsConfig,
  context: FragmentLoaderContext,
  loaderConfig: LoaderConfiguration,
): Promise<string> {
  if (heedless.has(SiteLoader)) return Promise.resolve(context.url);
  return new Promise((resolve) => {
    let takesHooks = false;
    const conclude = (url: string): void => {
      loader.destroy();
      resolve(new URL(url, document.baseURI).href);
    };
    const stopAt = (url: string): Promise<never> => {
      conclude(url);
      return new Promise(() => undefined);
    };
    const hooks: Pick<HlsConfig, 'xhrSetup' | 'fetchSetup'> = {
      async xhrSetup(xhr, url, ...rest) {
        let opened = url;
        const open = xhr.open.bind(xhr);
        xhr.open = (method: string, target: string | URL) => open(method, (opened = String(target)));
        await config.xhrSetup?.call(this, xhr, url, ...rest);
        return stopAt(opened);
      },
      fetchSetup: async (...args) => stopAt(((await config.fetchSetup?.(...args)) ?? args[0]).url),
    };
    const loader = new SiteLoader({
      ...config,
      get xhrSetup() {
        takesHooks = true;
        return hooks.xhrSetup;
      },
      get fetchSetup() {
        takesHooks = true;
        return hooks.fetchSetup;
      },
    });
    const giveUp = (): void => conclude(context.url);
    if (!takesHooks) return giveUp();
    const onSuccess = (): void => {
      heedless.add(SiteLoader);
      giveUp();
    };
    withoutCmcd(config, () =>
      loader.load(copyOf(context), { ...loaderConfig }, { onSuccess, onError: giveUp, onTimeout: giveUp }),
    );
  });
}

/**
 * hls.js reports some things to one request only: a stall (`bs`, with `su`), the start-up delay (`msd`) and each sequence
 * number (`sn`). All are used up in its CMCD controller's `apply`, which a loader calls as it starts.
 */
function withoutCmcd({ cmcd, cmcdController }: HlsConfig, load: () => void): void {
  const controller = cmcd && (cmcdController?.prototype as { apply?: () => void } | undefined);
  if (!controller?.apply) return load();
  const { apply } = controller;
  controller.apply = () => undefined;
  try {
    load();
  } finally {
    controller.apply = apply;
  }
}

/** Loaders write to the context that they are given. */
export function copyOf(context: FragmentLoaderContext): FragmentLoaderContext {
  return { ...context, headers: { ...context.headers } };
}
