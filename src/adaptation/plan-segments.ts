import { contains, type LayerOption } from './layer-grid.ts';

/** Several segments load at once, so that one which waits for a peer does not hold up the rest. */
const LOADING_SEGMENTS = 4;
/** Audio and the base layer are fetched this far ahead even while higher layers of earlier segments fill the link. */
const BASE_LEAD_SECONDS = 8;
/** Transfers share the link, so all that is under way must fit in this share of the time to the first deadline. */
const SHARE_OF_DEADLINE = 0.8;
/** How long a viewer with nothing buffered, as after a seek, is asked to wait. */
const ACCEPTED_WAIT_SECONDS = 0.5;

const START_MARGIN = 1.5;
/** A link that needs this share of its time for the base layer will hardly add to the buffer that it starts with. */
const BARE_SHARE = 0.8;

export interface SegmentState<L> {
  readonly seconds: number;
  /** Until its pieces must be in hand. */
  readonly timeLeftSeconds: number;
  /** The layer that has been asked for, if any has. */
  readonly asked: L | undefined;
  /** The best that can be played from what has arrived. */
  readonly inHand: L | undefined;
  /** Played, or too near the playhead to be replaced. */
  readonly isFinal: boolean;
  /** What has yet to arrive for this layer, with audio. */
  readonly missingBits: (layer: L) => number;
}

export interface PlanRules<L> {
  /** Worst first. */
  readonly layers: readonly L[];
  /** The layer to aim for in a segment, given that of the one before and how long it will have played. */
  readonly aim: (previous: L | undefined, heldSeconds: number) => L;
  /** Infinity while it is unknown. */
  readonly bitsPerSecond: number;
  /** Only then are transfers given up, since otherwise they are waiting for something other than the link. */
  readonly isStrained: boolean;
  /** Pieces mostly wait for a neighbour to get them, so all base pieces may as well wait together. */
  readonly isSupplyShort: boolean;
  /** To rise above the segment before, a layer must have this many times the time that it needs. */
  readonly riseMargin: number;
  /** And it must have this long. */
  readonly riseLeadSeconds: number;
  /** Takes the aim and nothing else, even if playback has to wait. */
  readonly isStrict: boolean;
}

/**
 * The layer to have in each segment, by deadline: the aim where it can arrive in time, else the best that can. It is
 * undefined for a segment whose turn has not come. `segments` are consecutive, and may begin with played ones.
 */
export function planSegments<L extends LayerOption>(
  segments: readonly SegmentState<L>[],
  rules: PlanRules<L>,
): (L | undefined)[] {
  const base = rules.layers[0]!;
  const secondsFor = (segment: SegmentState<L>, layer: L | undefined): number =>
    layer && !segment.isFinal ? segment.missingBits(layer) / rules.bitsPerSecond : 0;
  let underWaySeconds = segments.reduce((sum, segment) => sum + secondsFor(segment, segment.asked), 0);
  let [backlogSeconds, firstDeadlineSeconds, loading] = [0, Infinity, 0];
  let [isLinkFull, isBaseLoading, isStallNear] = [false, false, false];
  let previous: L | undefined;
  let heldSeconds = Infinity;

  function plan(segment: SegmentState<L>): L | undefined {
    const { asked, inHand, timeLeftSeconds } = segment;
    if (isStallNear) return asked && (inHand ?? base);
    const layer = chooseLayer(segment, rules, { previous, heldSeconds, backlogSeconds });
    const moreSeconds = secondsFor(segment, layer) - secondsFor(segment, asked);
    if (asked && segment.missingBits(layer) <= segment.missingBits(asked)) return layer;
    isLinkFull ||=
      loading >= LOADING_SEGMENTS || underWaySeconds + moreSeconds > SHARE_OF_DEADLINE * firstDeadlineSeconds;
    if (!isLinkFull) return layer;
    const isBaseDue = rules.isSupplyShort || (!isBaseLoading && timeLeftSeconds < BASE_LEAD_SECONDS);
    return asked ?? (!rules.isStrict && isBaseDue ? base : undefined);
  }

  return segments.map((segment) => {
    const layer = segment.isFinal ? segment.asked : plan(segment);
    underWaySeconds += secondsFor(segment, layer) - secondsFor(segment, segment.asked);
    if (layer && !segment.isFinal && segment.missingBits(layer) > 0) {
      const lacksBase = segment.missingBits(base) > 0;
      loading++;
      backlogSeconds += secondsFor(segment, layer);
      firstDeadlineSeconds = Math.min(firstDeadlineSeconds, segment.timeLeftSeconds);
      isBaseLoading ||= lacksBase;
      isStallNear ||= lacksBase && rules.isStrained && !rules.isStrict && underWaySeconds > segment.timeLeftSeconds;
    }
    if (previous && layer !== previous) heldSeconds = 0;
    heldSeconds += segment.seconds;
    previous = layer;
    return layer;
  });
}

/** On a link with little to spare, a picture that starts at once would stall before the next segment's base is here. */
export function wouldStallAt<L extends LayerOption>(
  next: SegmentState<L>,
  base: L,
  audioBitsPerSecond: number,
  bitsPerSecond: number,
): boolean {
  const seconds = next.missingBits(base) / bitsPerSecond;
  if (seconds > 0 && base.bitsPerSecond + audioBitsPerSecond > BARE_SHARE * bitsPerSecond) return true;
  return seconds > ACCEPTED_WAIT_SECONDS && START_MARGIN * seconds > next.timeLeftSeconds;
}

interface Before<L> {
  readonly previous: L | undefined;
  readonly heldSeconds: number;
  /** How long the link needs for earlier segments. */
  readonly backlogSeconds: number;
}

function chooseLayer<L extends LayerOption>(segment: SegmentState<L>, rules: PlanRules<L>, before: Before<L>): L {
  const { layers, bitsPerSecond, isStrained, isStrict, riseMargin } = rules;
  const { asked, inHand, timeLeftSeconds } = segment;
  const { previous, heldSeconds, backlogSeconds } = before;
  const aim = rules.aim(previous, heldSeconds);
  if (aim === asked && !isStrained) return aim;
  const secondsFor = (layer: L): number => segment.missingBits(layer) / bitsPerSecond;
  const isInTime = (layer: L): boolean => {
    const rises = layer !== asked && previous !== undefined && layer.bitsPerSecond > previous.bitsPerSecond;
    if (rises && timeLeftSeconds < rules.riseLeadSeconds && secondsFor(layer) > 0) return false;
    const allowedSeconds = previous ? timeLeftSeconds : Math.max(timeLeftSeconds, ACCEPTED_WAIT_SECONDS);
    return backlogSeconds + secondsFor(layer) * (rises ? riseMargin : 1) <= allowedSeconds;
  };
  if (isStrict) return !inHand || !asked || secondsFor(aim) === 0 || isInTime(aim) ? aim : asked;

  // Where a rise takes long to prepare, what is left of a layer that has failed would only be a rise and another fall.
  if (rules.riseLeadSeconds && asked && previous && !contains(aim, asked) && !contains(previous, asked)) return aim;
  const isTooSlow = (layer: L): boolean =>
    secondsFor(layer) > 0 &&
    (!isInTime(layer) || (layer.bitsPerSecond > aim.bitsPerSecond && secondsFor(layer) > segment.seconds));
  const least = (asked && isStrained && isTooSlow(asked) ? inHand : asked) ?? layers[0]!;
  if (least === asked && timeLeftSeconds === 0) return asked;
  // A layer that leaves out pieces already asked for would waste them.
  const options = layers
    .slice(0, layers.indexOf(aim) + 1)
    .filter((layer) => contains(layer, least) && layer.bitsPerSecond <= aim.bitsPerSecond);
  return options.findLast(isInTime) ?? least;
}
