import { AxeBuilder } from '@axe-core/playwright';
import type { Locator, Page } from '@playwright/test';

export async function seriousViolations(page: Page): Promise<unknown[]> {
  // The page has no frames, and this mode spares the second page that would gather their results.
  const { violations } = await new AxeBuilder({ page })
    .setLegacyMode()
    .options({ resultTypes: ['violations'] })
    .analyze();
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => [id, nodes.map(({ html }) => html)]);
}

/** Fails if the control cannot be reached by the Tab key. */
export async function tabTo(page: Page, control: Locator): Promise<void> {
  const element = await control.elementHandle();
  for (let presses = 0; presses < 60; presses++) {
    if (await element?.evaluate((node) => node.matches(':focus-visible'))) return;
    await page.keyboard.press('Tab');
  }
  throw new Error(`Tab does not reach ${control}.`);
}

export async function pressOn(page: Page, control: Locator, key = 'Enter'): Promise<void> {
  await tabTo(page, control);
  await page.keyboard.press(key);
}
