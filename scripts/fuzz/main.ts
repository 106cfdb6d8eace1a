import { Argument, Command } from 'commander';
import { fuzz } from './fuzz.ts';
import { TARGETS } from './targets.ts';

const program = new Command('npm run fuzz --')
  .addArgument(new Argument('[PARSER...]', 'all, unless given').choices(Object.keys(TARGETS)))
  .option('--cases <N>', 'for each parser', '1000000')
  .option('--seed <N>', 'the same seed gives the same cases', '1')
  .parse();
const [cases, seed] = [Number(program.opts().cases), Number(program.opts().seed)];
if (!(cases > 0 && Number.isInteger(cases) && Number.isInteger(seed))) {
  program.error('error: --cases and --seed take whole numbers.');
}

for (const name of program.args.length > 0 ? program.args : Object.keys(TARGETS)) {
  const { accepted, refused, slowestMs } = fuzz(TARGETS[name]!, cases, seed);
  console.log(`${name}: ${accepted} taken, ${refused} refused, no fault; the slowest took ${slowestMs.toFixed(0)} ms`);
}
