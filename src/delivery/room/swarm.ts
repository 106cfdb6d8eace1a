import { Mesh } from '../../mesh/mesh.ts';
import type { MeshPorts } from '../../ports/ports.ts';
import { SignalingClient, type SignalingEvents } from '../../mesh/membership/signaling-client.ts';
import { MAX_STORE_BYTES } from '../../mesh/store/store.ts';
import { groupOf } from '../../protocol/profile.ts';
import type { NotaryTerms, WelcomeMessage } from '../../protocol/signaling-messages.ts';
import type { Advice } from '../advice.ts';
import type { EngineOptions } from '../engine-api.ts';
import type { Neighbour } from '../../mesh/neighbours/neighbour.ts';
import type { Rates } from '../rates/rates.ts';
import { Driver } from '../schedule/driver.ts';
import type { FollowedTracks } from '../schedule/followed-tracks.ts';
import { type Rival, Seats } from '../schedule/seats.ts';
import { OverlaySurvey } from './overlay-survey.ts';
import { Reporter } from './reporter.ts';
import { Locator } from '../sameness/locator.ts';

const TIDY_MS = 1000;
const MIN_SUGGEST_MS = 4000;
const MAX_SUGGEST_MS = 60_000;
/** The least time between suggestions that a change of group prompts, so that a wavering player makes few links. */
const REGROUP_MS = 8000;
/** After sharing starts, or a move to another room, how long a piece with time to spare waits for the first links. */
const JOINING_MS = 4000;

/** This viewer's membership of its stream's swarm: the room on the server, and the mesh that grows from it. */
export class Swarm {
  readonly mesh: Mesh<Driver>;
  readonly seats: Seats;
  readonly signaling: SignalingClient;
  readonly reporter: Reporter;
  readonly survey: OverlaySurvey;
  readonly locator: Locator;
  /** How the notary names pieces. Unknown until the first welcome. */
  terms: NotaryTerms | undefined;
  /** From this viewer's names for tracks to its room's. */
  readonly trackNames = new Map<string, string>();
  private stream: string | undefined;
  private startedAtMs = -Infinity;
  private suggestedAtMs = 0;
  /** The group that this viewer was in when it last asked. */
  private suggestedGroup: string | undefined;
  private suggestGapMs = MIN_SUGGEST_MS;
  private cancelTidy: (() => void) | undefined;

  constructor(
    private readonly ports: MeshPorts,
    private readonly options: EngineOptions,
    private readonly advice: Advice,
    parts: { readonly followed: FollowedTracks; readonly rates: Rates },
    private readonly onWelcome: () => void,
  ) {
    const { manifestUrl: url, sealing, name, token, tracks } = options;
    this.signaling = new SignalingClient(
      ports,
      { url, sealed: sealing?.stream, name, token, tracks },
      {
        message: (message) => this.receive(message),
        down: () => {
          const message = 'The signaling server cannot be reached, so no new peers can be found. Trying again.';
          advice.tell({ code: 'signaling-down', message });
          this.onChange();
        },
      },
    );
    const neighbours = (): ReadonlySet<Neighbour> => this.mesh.neighbourhood.neighbours;
    const self = (): Rival => ({ id: this.mesh.neighbourhood.self.id, standing: this.mesh.standing });
    const seats = (this.seats = new Seats(ports.clock, ports.random, this.signaling, neighbours, self));
    this.mesh = new Mesh(
      ports,
      options.storeBytes ?? MAX_STORE_BYTES,
      (message) => this.signaling.send(message),
      (mesh) => new Driver(ports, mesh, { ...parts, seats, linksDueAtMs: () => this.linksDueAtMs }),
    );
    this.reporter = new Reporter(ports.clock, this.mesh, this.signaling);
    this.survey = new OverlaySurvey(ports.clock, this.signaling);
    this.locator = new Locator(ports, this.signaling);
    this.mesh.coder.use(options.coding ?? 'auto');
    if (sealing) this.mesh.store.trust(sealing.stream, sealing.key);
  }

  get sharing(): boolean {
    return this.cancelTidy !== undefined;
  }

  /** Until when the first links are worth waiting for. In the past once they are made, or once none will be. */
  get linksDueAtMs(): number {
    const joining = this.signaling.state === 'connecting' || this.mesh.neighbourhood.connecting;
    return Math.max(joining ? this.startedAtMs : -Infinity, this.locator.seekingSinceMs ?? -Infinity) + JOINING_MS;
  }

  start(): void {
    if (this.sharing) return;
    this.startedAtMs = this.ports.clock.nowMs();
    this.signaling.start();
    this.tidy();
  }

  stop(): void {
    this.cancelTidy?.();
    this.cancelTidy = undefined;
    this.signaling.stop();
    this.mesh.neighbourhood.closeAll();
    this.onChange();
  }

  private receive(message: Parameters<SignalingEvents['message']>[0]): void {
    const { clustering, neighbourhood } = this.mesh;
    if (message.type === 'figures') return this.survey.answered(message);
    if (message.type === 'relay') return neighbourhood.relayed(message.from, message.data);
    if (message.type === 'gone') return neighbourhood.gone(message.id);
    if (message.type === 'seated') this.seats.answered(message);
    else if (message.type === 'located') this.locator.answered();
    else if (message.type === 'refused') {
      const code =
        message.code === 'origin-not-allowed' || message.code === 'bad-token' ? message.code : 'signaling-refused';
      this.advice.tell({ code, message: message.message });
    } else {
      // A player that has only just started says little about its class, so the first links go by the server's order.
      if (message.type === 'welcome') this.welcomed(message);
      else clustering.consider(message.peers);
      this.suggestedAtMs = this.ports.clock.nowMs();
      neighbourhood.offerTo(message.peers);
    }
    this.onChange();
  }

  private welcomed(welcome: WelcomeMessage): void {
    const { coder, neighbourhood, store } = this.mesh;
    const hasMoved = welcome.stream !== (this.stream ?? welcome.stream);
    this.stream = welcome.stream;
    this.terms = welcome.notary;
    for (const key of welcome.notary?.keys ?? []) store.trust(welcome.stream, key);
    if (hasMoved) {
      this.startedAtMs = this.ports.clock.nowMs();
      neighbourhood.closeAll();
      // Seals hold in one room only.
      for (const piece of [...store.all()]) if (piece.seal) store.remove(piece);
    }
    for (const [description, own] of Object.entries(this.options.tracks ?? {})) {
      this.trackNames.set(own, welcome.tracks?.[description] ?? own);
    }
    neighbourhood.welcomed(welcome);
    coder.trusted = welcome.trustedMesh === true;
    this.suggestGapMs = MIN_SUGGEST_MS;
    this.locator.welcomed(welcome.locates === true, hasMoved);
    this.reporter.welcomed();
    this.survey.ask();
    this.seats.areGiven = welcome.seats === true;
    this.onWelcome();
  }

  private onChange(): void {
    this.mesh.receiver.review();
  }

  private tidy(): void {
    const { clock } = this.ports;
    this.cancelTidy = clock.after(TIDY_MS, () => this.tidy());
    this.mesh.tidy();
    this.reporter.update();
    this.askForSuggestions();
    const { counts, connecting } = this.mesh.neighbourhood;
    if (counts.failedLinks && !counts.openedLinks && !connecting) this.advice.noLinks();
  }

  private askForSuggestions(): void {
    const { clustering, neighbourhood } = this.mesh;
    const wantsMore = neighbourhood.wantsMore || clustering.improving;
    const { position } = clustering;
    const nowMs = this.ports.clock.nowMs();
    const group = position && groupOf(position.profile);
    const regrouping = group !== this.suggestedGroup;
    if (!wantsMore) this.suggestGapMs = MIN_SUGGEST_MS;
    // A viewer with enough links still asks now and then, to meet better neighbours.
    const gapMs = Math.min(wantsMore ? this.suggestGapMs : MAX_SUGGEST_MS, regrouping ? REGROUP_MS : Infinity);
    if (nowMs - this.suggestedAtMs < gapMs) return;
    this.suggestedAtMs = nowMs;
    this.suggestedGroup = group;
    this.suggestGapMs = Math.min(2 * this.suggestGapMs, MAX_SUGGEST_MS);
    this.signaling.send({ type: 'suggest', adjacent: position?.adjacent });
  }
}
