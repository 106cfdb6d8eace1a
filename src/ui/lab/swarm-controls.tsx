import { type ReactElement, type Ref, useState } from 'react';
import { CODING_MODES } from '../../mesh/coding/coder.ts';
import { LAYER_POLICY_NAMES, RENDITION_POLICY_NAMES } from '../../playback/player/adaptation-options.ts';
import { LIVE_SRC, SAMPLE_SRC } from '../page/address.ts';
import { Choice } from './choice.tsx';
import { type Lab, type LabState, MAX_VIEWERS } from './lab.ts';

const STREAMS: Record<string, string> = {
  [LIVE_SRC]: 'Live, layered',
  [LIVE_SRC.replace('manifest.mpd', 'master.m3u8')]: 'Live, HLS',
  [SAMPLE_SRC]: 'On demand',
};

interface SwarmControlsProps {
  readonly lab: Lab;
  readonly state: LabState;
  readonly addButton: Ref<HTMLButtonElement>;
}

/** What holds for all viewers at once. */
export function SwarmControls({
  lab,
  state: { viewers, options, isCut },
  addButton,
}: SwarmControlsProps): ReactElement {
  const [streams] = useState(() => Object.entries({ ...STREAMS, [options.src]: STREAMS[options.src] ?? 'Your own' }));
  const pipeline = viewers.find(({ stats }) => stats.pipeline)?.stats.pipeline;
  const hasRenditions = pipeline ? pipeline !== 'layered' : options.src.includes('.m3u8');
  const policies = ['auto', ...(hasRenditions ? RENDITION_POLICY_NAMES : LAYER_POLICY_NAMES)] as const;
  return (
    <section className="card lab-controls" aria-label="All viewers">
      <button
        ref={addButton}
        type="button"
        className="button primary"
        aria-disabled={viewers.length >= MAX_VIEWERS}
        onClick={() => lab.add()}
      >
        Add a viewer
      </button>
      <button type="button" className="button lab-fault" data-on={isCut} onClick={() => lab.setCut(!isCut)}>
        {isCut ? 'Restore signaling' : 'Cut signaling'}
      </button>
      <Choice label="Stream" value={options.src} choices={streams} onChange={(src) => lab.setStream(src)} />
      <Choice
        label="Policy"
        value={options.policy}
        choices={policies.map((name) => [name, name])}
        onChange={(policy) => lab.setPolicy(policy)}
      />
      <Choice
        label="Coding"
        value={options.coding}
        choices={CODING_MODES.map((name) => [name, name])}
        onChange={(coding) => lab.setCoding(coding)}
      />
    </section>
  );
}
