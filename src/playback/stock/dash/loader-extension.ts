import type { MediaPlayerClass } from 'dashjs';
import type { HttpRequest, HttpResponse, XhrLoader } from './internals.ts';

/** Takes a request over and gives the function that aborts it, or gives nothing to leave it to `stock`. */
export type RequestHandler = (
  request: HttpRequest,
  response: HttpResponse,
  stock: XhrLoader,
) => (() => void) | undefined;

/** dash.js keeps the first extension of a class for the player's life, so later handlers must go through that one. */
const handlers = new WeakMap<MediaPlayerClass, Set<RequestHandler>>();

/**
 * Offers `handler` each request after the site's interceptors. Low-latency segments go by dash.js's FetchLoader, and
 * are never offered. Returns the function that withdraws the handler.
 */
export function handleRequests(player: MediaPlayerClass, handler: RequestHandler): () => void {
  const installed = handlers.get(player) ?? install(player);
  installed.add(handler);
  return () => void installed.delete(handler);
}

function install(player: MediaPlayerClass): Set<RequestHandler> {
  const installed = new Set<RequestHandler>();
  handlers.set(player, installed);

  function extension(this: { parent: XhrLoader }): Partial<XhrLoader> {
    // dash.js overwrites the parent's methods with those returned here.
    const stock = { ...this.parent };
    let abortHandled: (() => void) | undefined;
    const abortingFirst = (method: () => void) => (): void => {
      abortHandled?.();
      method();
    };
    return {
      load(request, response) {
        for (const handler of installed) {
          abortHandled = request.customData.abort = handler(request, response, stock);
          if (abortHandled) return true;
        }
        return stock.load(request, response);
      },
      abort: abortingFirst(stock.abort),
      reset: abortingFirst(stock.reset),
      resetInitialSettings: abortingFirst(stock.resetInitialSettings),
    };
  }

  player.extend('XHRLoader', extension, true);
  return installed;
}
