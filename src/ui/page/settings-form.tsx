import type { ReactElement } from 'react';
import { MAX_PIECES_TO_SWITCH_UP, RENDITION_POLICY_NAMES } from '../../playback/adaptation-options.ts';
import type { Player, Quality } from '../../playback/player-api.ts';
import type { Settings } from './address.ts';
import { formatBitRate } from './units.ts';
import { useStats } from './use-stats.ts';
import './settings-form.css';

type Choice = readonly [value: Settings[keyof Settings], label: string];
type Labels<Key extends keyof Settings> = Record<Settings[Key] & string, string>;

const POLICIES: Labels<'policy'> = {
  auto: 'Automatic',
  'look-ahead': 'Look-ahead, on every chunk',
  'look-ahead-periodic': 'Look-ahead, periodic',
  'look-ahead-off': 'Look-ahead, off',
  'best-rated': 'Best-rated layer',
  'highest-bit-rate': 'Highest bit rate',
  'layer-picking': 'Layered piece picking',
  'buffer-thresholds': 'Buffer thresholds',
  overlay: 'Overlay per rendition',
  'overlay-modified': 'Overlay, modified',
};
const PROFILES: Labels<'profile'> = { auto: 'Automatic', sharp: 'Sharp', smooth: 'Smooth', 'data-saver': 'Data saver' };
const GOALS: Labels<'goal'> = { quality: 'Quality', savings: 'Savings' };
const SENDERS: Labels<'senders'> = {
  soonest: 'Soonest',
  random: 'Random',
  bandwidth: 'By bandwidth',
  layers: 'By layers',
};
const CODINGS: Labels<'coding'> = { auto: 'Automatic', on: 'On', off: 'Off' };
const PIECE_COUNTS = Array.from({ length: MAX_PIECES_TO_SWITCH_UP }, (_, index) => index + 1);

function describe({ name, height, frameRate, bitsPerSecond }: Quality): string {
  const parts = [
    height ? `${height}p` : name,
    frameRate && `${Number(frameRate.toFixed(1))} fps`,
    bitsPerSecond && formatBitRate(bitsPerSecond),
  ];
  return parts.filter(Boolean).join(', ');
}

interface SettingsFormProps {
  readonly player: Player;
  readonly settings: Settings;
  readonly onChange: (settings: Settings) => void;
}

export function SettingsForm({ player, settings, onChange }: SettingsFormProps): ReactElement {
  const { pipeline, liveDistanceSeconds } = useStats(player);
  const isLayered = pipeline === 'layered' || pipeline === undefined;
  const suits = ([name]: [string, string]): boolean =>
    name === 'auto' || isLayered !== RENDITION_POLICY_NAMES.some((other) => other === name);
  const qualities = player.qualities().map((quality): Choice => [quality.name, describe(quality)]);

  function select(key: keyof Settings, label: string, choices: readonly Choice[], applies: boolean): ReactElement {
    const chosen = choices.findIndex(([value]) => value === settings[key]);
    return (
      <label>
        <span>{label}</span>
        <select
          name={key}
          value={String(choices[Math.max(0, chosen)]![0])}
          disabled={!applies}
          onChange={({ target }) => onChange({ ...settings, [key]: choices[target.selectedIndex]![0] })}
        >
          {choices.map(([value, text]) => (
            <option key={String(value)} value={String(value)}>
              {text}
            </option>
          ))}
        </select>
      </label>
    );
  }

  const isOurs = pipeline !== 'native';
  return (
    <section className="card settings" aria-labelledby="settings-title">
      <header>
        <h2 id="settings-title">Settings</h2>
      </header>
      <div>
        {select('quality', 'Quality', [['auto', 'Automatic'], ...qualities.toReversed()], isOurs)}
        {select('policy', 'Policy', Object.entries(POLICIES).filter(suits), isOurs)}
        {select('profile', 'Profile', Object.entries(PROFILES), isLayered)}
        {select('goal', 'Goal', Object.entries(GOALS), isOurs)}
        {select('senders', 'Senders', Object.entries(SENDERS), isOurs)}
        {select(
          'piecesToSwitchUp',
          'Pieces to switch up',
          PIECE_COUNTS.map((count) => [count, String(count)]),
          isLayered,
        )}
        {select(
          'finishLayers',
          'After playback',
          [
            [false, 'Stop fetching'],
            [true, 'Finish all layers'],
          ],
          isLayered && liveDistanceSeconds === undefined,
        )}
        {select('coding', 'Network coding (restarts)', Object.entries(CODINGS), isOurs)}
      </div>
    </section>
  );
}
