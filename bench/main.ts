import { Command } from 'commander';
import { addAdaptationBenchmark } from './adaptation/command.ts';
import { addCodingBenchmarks } from './coding/command.ts';
import { addEncodeBenchmark } from './encode/command.ts';
import { addHomeBenchmark } from './home/command.ts';
import { addLinkBenchmark } from './link/command.ts';
import { addLiveBenchmark } from './live/command.ts';
import { addSoakBenchmark } from './soak/command.ts';
import { addSignalingBenchmark } from './signaling/command.ts';
import { addStartupBenchmark } from './startup.ts';
import { addStreamsBenchmark } from './streams.ts';
import { addUplinkBenchmark } from './uplink/command.ts';

const program = new Command('npm run bench --').description('Measures Layercast beside other players.');
addAdaptationBenchmark(program);
addCodingBenchmarks(program);
addHomeBenchmark(program);
addLinkBenchmark(program);
addLiveBenchmark(program);
addSoakBenchmark(program);
addSignalingBenchmark(program);
addStartupBenchmark(program);
addStreamsBenchmark(program);
addUplinkBenchmark(program);
addEncodeBenchmark(program);

// Ending by `exit` lets the handlers run that stop browsers and encoders.
process.once('SIGINT', () => process.exit(130));
await program.parseAsync().catch((error: Error) => program.error(`error: ${error.message}`));
