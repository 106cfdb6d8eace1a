import { doJob } from '../own-process.ts';
import { startWan } from '../wan/wan.ts';
import { openEnd, type Path, type PathFigures, type Sending, sustain, timeBursts } from './trial.ts';

// The paths share nothing but the processor, and need little of that, so they run side by side.
await doJob(async function* ({ paths, sending }: { paths: Path[]; sending: Sending }, scratch) {
  const links = paths.flatMap(({ roundTripMs, lossPercent }) => {
    const half = { upKbit: 20_000, downKbit: 50_000, delayMs: roundTripMs / 4, lossPercent: lossPercent / 2 };
    return [half, half];
  });
  const { site, browsers } = await startWan(links, scratch);
  const ends = await Promise.all(browsers.map((browser) => openEnd(browser, site.url)));
  yield* paths.map(async (path, index): Promise<PathFigures> => {
    const [sender, receiver] = [ends[2 * index]!, ends[2 * index + 1]!];
    const burstsMs = await timeBursts(sender, receiver, sending);
    return { ...path, burstsMs, sustainedKbits: await sustain(sender, receiver, sending) };
  });
});
