import { AxeBuilder } from '@axe-core/playwright';
import { expect, type Locator, type Page } from '@playwright/test';
import { createElement } from 'react';
import { renderToString } from 'react-dom/server';

export const CAPTIONS = `data:text/vtt,${encodeURIComponent('WEBVTT\n\n00:00.000 --> 09:00.000\nGuten Tag\n')}`;
const TRACK = { src: CAPTIONS, kind: 'captions', srcLang: 'de' };

export interface FramedOptions extends Record<string, unknown> {
  /** Adds a German `<track>`. */
  readonly hasTrack?: boolean;
}

/**
 * The two ways to a player with controls, each given React's props. They take the place of the blank page's video, and
 * leave `video`, `host` and `layercast` as globals, with the viewer's choices of quality in `chosen`.
 */
export const FRAMED = {
  async '<layercast-player>'(page: Page, { hasTrack, strings, ...props }: FramedOptions): Promise<void> {
    await page.evaluate(
      async ({ props, strings, track }) => {
        document.querySelector('video').remove();
        window.layercast = window.host = Object.assign(document.createElement('layercast-player'), { strings });
        for (const [name, value] of Object.entries(props)) host.setAttribute(name, value);
        if (track) host.append(Object.assign(document.createElement('track'), track, { srclang: track.srcLang }));
        window.chosen = [];
        host.addEventListener('adaptation', ({ detail }) => chosen.push(detail.quality));
        document.body.append(host);
        await import('/dist/page/embed.js');
        window.video = host.video;
      },
      { props: { sharing: false, ...props }, strings, track: hasTrack && TRACK },
    );
  },

  async '<Player>'(page: Page, { hasTrack, ...props }: FramedOptions): Promise<void> {
    const { Player } = await import('layercast/react');
    const track = hasTrack && TRACK;
    await page.evaluate(
      async ({ html, props, track }) => {
        document.querySelector('video').remove();
        const { createElement, hydrate } = await import('/e2e/support/react-site.tsx');
        window.chosen = [];
        const onAdaptation = ({ quality }) => chosen.push(quality);
        window.site = hydrate(html, { ...props, onAdaptation, children: track && createElement('track', track) });
        window.video = document.querySelector('video');
        window.host = video.parentNode;
        Object.defineProperty(window, 'layercast', { get: () => site.player.current });
      },
      { html: renderToString(createElement(Player, props, track && createElement('track', track))), props, track },
    );
  },
};

export function button(page: Page, name: string): Locator {
  return page.getByRole('button', { name, exact: true });
}

/** Waits until an expression has this value in the page. */
export function expectIn(page: Page, expression: string, value: unknown = true): Promise<void> {
  return expect.poll(() => page.evaluate(expression), { message: expression, intervals: [30] }).toEqual(value);
}

/** Goes through the settings menu with the mouse. */
export async function choose(page: Page, setting: string, choice: string): Promise<void> {
  await button(page, 'Settings').click();
  await page.getByRole('menuitem', { name: setting }).click();
  await page.getByRole('menuitemradio', { name: choice }).click();
}

export async function clickSlider(page: Page, name: string, share: number): Promise<void> {
  const slider = page.getByRole('slider', { name });
  const { width, height } = (await slider.boundingBox())!;
  await slider.click({ position: { x: width * share, y: height / 2 } });
}

export async function expectAccessible(page: Page): Promise<void> {
  // The legacy mode opens no second page. The captions rule wants a `<track>`, which is the site's to give.
  const axe = new AxeBuilder({ page }).setLegacyMode().include('layercast-player').disableRules('video-caption');
  const { violations } = await axe.analyze();
  expect(violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).toEqual([]);
}
