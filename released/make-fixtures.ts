import { execFileSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startChild } from '../e2e/support/child.ts';
import { buildIn, releasedFolder } from '../e2e/support/released.ts';
import { requireProgram } from '../scripts/programs.js';
import { ROOT } from '../scripts/project.js';
import { apiReport, RELEASED_REPORT } from '../scripts/api/report.ts';
import { FIXTURES } from './fixtures.ts';
import { recordExchanges } from './record-exchanges.ts';

/** A channel does not resume on a clock that is behind its own, so its clock is one that every machine has passed. */
const PAST_CLOCK = `data:text/javascript,const { now } = Date, back = now() - Date.UTC(2025, 0); Date.now = () => now() - back;`;

const release = await releasedFolder();
const { cli } = buildIn(release);
const run = (program: string, words: string, ...first: string[]): string =>
  execFileSync(program, [...first, ...words.split(/\s+/)], { cwd: FIXTURES, encoding: 'utf8' });
const layercast = (words: string): string => run(process.execPath, words, cli);
const ffmpeg = (words: string): string => run(requireProgram('ffmpeg'), `-v error ${words}`);
const save = (name: string, text: string | Buffer): void => writeFileSync(join(FIXTURES, name), text);

rmSync(FIXTURES, { recursive: true, force: true });
mkdirSync(join(FIXTURES, 'media/plain'), { recursive: true });

ffmpeg(`-f lavfi -i testsrc2=size=128x72:rate=12 -f lavfi -i sine=sample_rate=48000 -t 6 -c:v libx264 -g 24
  -sc_threshold 0 -b:v 20k -pix_fmt yuv420p -c:a aac -b:a 16k -ac 2 -f mpegts clip.mpegts`);
layercast('pack clip.mpegts media/layered --layers 36:12,72:30 --temporal-layers 2 --h264 72:20 --audio-kbps 16');
layercast('pack clip.mpegts media/copy --copy');
ffmpeg(
  '-i clip.mpegts -c copy -bsf:a aac_adtstoasc -hls_time 2 -hls_playlist_type vod -hls_segment_type fmp4 media/plain/index.m3u8',
);

for (const [name, flags] of Object.entries({
  copy: '--copy',
  layered: '--layers 36:12,72:30 --h264 72:20 --audio-kbps 16',
})) {
  const words = `live clip.mpegts live/${name} --loop --state live/${name}.test-only.json ${flags}`.split(' ');
  const channel = startChild(process.execPath, ['--import', PAST_CLOCK, cli, ...words], { cwd: FIXTURES });
  await channel.printed(/Live at/);
  await channel.close('SIGTERM');
}

const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
save('signing-key.test-only.pem', privateKey.export({ type: 'pkcs8', format: 'pem' }));

mkdirSync(join(FIXTURES, 'scenarios'));
for (const name of ['churn-6', 'live-event', 'hybrid', 'multi-overlay', 'nextshare', 'chameleon']) {
  save(`scenarios/${name}.json`, layercast(`simulate ${name} --print`));
}
save('simulated.json', layercast('simulate scenarios/churn-6.json --seeds 2 --json'));

await recordExchanges(release);

// The second pass calls by name the types that the first has found.
writeFileSync(join(ROOT, RELEASED_REPORT), '');
for (let pass = 0; pass < 2; pass++) {
  writeFileSync(join(ROOT, RELEASED_REPORT), `${(await apiReport(release)).join('\n')}\n`);
}
