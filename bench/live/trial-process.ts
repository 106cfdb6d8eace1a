import { doJob } from '../own-process.ts';
import { runTrial, type Trial } from './trial.ts';

await doJob(async function* (trial: Trial, scratch) {
  yield await runTrial(trial, scratch);
});
