#!/usr/bin/env node
import { Command } from 'commander';
import metadata from '../../package.json' with { type: 'json' };
import { addDoctorCommand } from './doctor.ts';
import { addLiveCommand } from './live.ts';
import { addPackCommand } from './pack.ts';
import { addServeCommand } from './serve.ts';
import { addSimulateCommand } from './simulate.ts';

const program = new Command('layercast').description(metadata.description).version(metadata.version);
addServeCommand(program);
addDoctorCommand(program);
addPackCommand(program);
addLiveCommand(program);
addSimulateCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  // Commands throw errors written for the user, so the message stands alone.
  console.error(process.env.LAYERCAST_DEBUG || !(error instanceof Error) ? error : `error: ${error.message}`);
  process.exitCode = 1;
}
