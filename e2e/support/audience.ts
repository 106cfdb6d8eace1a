import { test as base } from './fixtures.ts';
import type { TestOrigin } from './origin.ts';
import type { Served } from './serve.ts';
import { type SitePlayer, startSitePlayer } from './stock-players.ts';
import { type Form, formFolder } from './stream-forms.ts';
import type { Viewer, ViewerOptions } from './viewer.ts';

export { expect } from './fixtures.ts';

export interface Stage {
  readonly folder: string;
  readonly src: string;
  readonly origin: TestOrigin;
  readonly server: Served;
  /** A viewer with a site's own player, attached to the server unless `attach` is set to undefined. */
  join(player?: Partial<SitePlayer>, options?: ViewerOptions): Promise<Viewer>;
}

/** Adds `stage`: a stream on an origin, and a server whose notary may fetch from it. */
export const test = base.extend<{ stage: (form: Form, serveFlags?: string[]) => Promise<Stage> }>({
  stage: ({ startOrigin, startServe, openViewer }, use) =>
    use(async (form, args = []) => {
      const folder = await formFolder(form);
      const origin = await startOrigin(folder);
      const server = await startServe({ origins: [origin.url], args });
      const src = `${origin.url}/${form.entry}`;
      const attach = { signaling: server.signaling };
      return {
        folder,
        src,
        origin,
        server,
        join: async (player, options) =>
          startSitePlayer(await openViewer(undefined, { keepAppended: true, ...options }), { src, attach, ...player }),
      };
    }),
});
