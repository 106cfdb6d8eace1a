import type { MediaTrack, Quality } from '../../playback/player/player-api.ts';
import { type Actions, SPEEDS } from './actions.ts';
import type { Scene } from './scene.ts';
import type { Say } from './strings.ts';

export interface Choice {
  readonly label: string;
  readonly detail?: string;
  readonly selected: boolean;
  /** Among tiles, it has a row to itself. */
  readonly isWide?: boolean;
  choose(): void;
}

export interface Setting {
  readonly name: 'quality' | 'speed' | 'captions' | 'audio';
  /** What is chosen now. */
  readonly value: string;
  readonly choices: readonly Choice[];
  /** Many short choices stand in rows of three. */
  readonly isTiled?: boolean;
}

const MOST_IN_A_LIST = 5;

/** A quality as a viewer knows it: by its size, and by whatever tells it from others of that size. */
export function describeQuality(
  quality: Quality,
  all: readonly Quality[],
  say: Say,
): { label: string; detail?: string } {
  const { width, height, frameRate, bitsPerSecond } = quality;
  const bitRate = say('bitRate', { rate: Number((bitsPerSecond / 1e6).toPrecision(2)) });
  if (!height) return { label: bitRate };
  const label = `${Math.min(width || height, height)}p`;
  const twins = all.filter((other) => other.name !== quality.name && other.height === height);
  if (twins.length === 0) return { label };
  const isOwnRate = frameRate && twins.every((twin) => twin.frameRate !== frameRate);
  return { label, detail: isOwnRate ? say('frameRate', { rate: Number(frameRate.toFixed(1)) }) : bitRate };
}

export function nameTrack({ label, language }: MediaTrack, index: number, say: Say): string {
  if (label) return label;
  try {
    // In the language itself, which those who want it can read.
    const name = language !== 'und' && new Intl.DisplayNames([language], { type: 'language' }).of(language);
    if (name) return name[0]!.toUpperCase() + name.slice(1);
  } catch {
    // The stream names no language, or not in a known form.
  }
  return say('unnamedTrack', { number: index + 1 });
}

function qualitySetting(scene: Scene): Setting {
  const { player, say } = scene;
  const all = player?.qualities() ?? [];
  const layer = player?.stats().layer;
  const held = all.find(({ name }) => name === scene.quality);
  const shown = held ?? layer;
  const now = shown ? describeQuality(shown, all, say) : undefined;
  const auto = {
    label: say('auto'),
    detail: held ? undefined : now?.label,
    selected: !held,
    isWide: true,
    choose: () => scene.chooseQuality('auto'),
  };
  const choices = all
    .toSorted((a, b) => b.height - a.height || b.bitsPerSecond - a.bitsPerSecond)
    .map((quality) => ({
      ...describeQuality(quality, all, say),
      selected: quality === held,
      choose: () => scene.chooseQuality(quality.name),
    }));
  return {
    name: 'quality',
    value: (held ? [now?.label, now?.detail] : [auto.label, auto.detail]).filter(Boolean).join(' · '),
    choices: choices.length > 1 ? [auto, ...choices] : [],
    isTiled: choices.length > MOST_IN_A_LIST,
  };
}

function speedSetting({ say }: Scene, actions: Actions): Setting {
  const name = (speed: number): string => (speed === 1 ? say('normalSpeed') : `${speed}×`);
  const choices = SPEEDS.map((speed) => ({
    label: name(speed),
    selected: speed === actions.speed,
    choose: () => actions.setSpeed(speed),
  }));
  return { name: 'speed', value: name(actions.speed), choices, isTiled: true };
}

function trackSetting(name: 'captions' | 'audio', { player, say }: Scene, select: (index: number) => void): Setting {
  const tracks = (player?.tracks(name) ?? []).map((track, index) => ({
    label: nameTrack(track, index, say),
    selected: track.selected,
    choose: () => select(index),
  }));
  const off = { label: say('off'), selected: !tracks.some(({ selected }) => selected), choose: () => select(-1) };
  const choices = name === 'captions' ? [off, ...tracks] : tracks;
  return { name, value: choices.find(({ selected }) => selected)?.label ?? '', choices };
}

/** The settings that offer a choice in this stream. */
export function settingsOf(scene: Scene, actions: Actions): Setting[] {
  return [
    qualitySetting(scene),
    speedSetting(scene, actions),
    trackSetting('captions', scene, (index) => actions.selectCaptions(index)),
    trackSetting('audio', scene, (index) => scene.player?.selectTrack('audio', index)),
  ].filter(({ choices }) => choices.length > 1);
}
