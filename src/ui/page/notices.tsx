import { type ReactElement, useEffect, useState } from 'react';
import type { Player, PlayerEvents } from '../../playback/player/player-api.ts';
import type { Address } from './address.ts';
import { diagnose, type Failure } from './failure.ts';
import { usePolled } from './use-polled.ts';
import './notices.css';

type Notice = PlayerEvents['notice'];

const TITLES: Record<Notice['code'], string> = {
  'origin-not-allowed': 'Origin not allowed, so it plays without sharing',
  'bad-token': 'Playing without sharing',
  'signaling-refused': 'Playing without sharing',
  'signaling-down': 'No new neighbours for now',
  'not-sealed': 'Some pieces are not shared',
  'not-shareable': 'Playing without sharing',
  'urls-differ': 'Playing without sharing',
  'pieces-differ': 'Some pieces are not shared',
  'short-delay': 'Too near to live to share',
  'no-links': 'No neighbours can be reached',
  'no-signaling': 'Playing without sharing',
  'no-webrtc': 'Playing without sharing',
  'no-crypto': 'Playing without sharing',
  'no-such-quality': 'Quality is automatic',
};

interface NoticesProps {
  readonly address: Address;
  readonly player: Player | null;
  readonly error: PlayerEvents['error'] | undefined;
  readonly notice: Notice | undefined;
}

export function Notices({ address, player, error, notice }: NoticesProps): ReactElement {
  const message = notice && <Message title={TITLES[notice.code]} advice={notice.message} />;
  return (
    <div className="notices" role="status">
      {error && <Diagnosis key={error.message} error={error} src={address.src} />}
      {address.complaints.map((complaint) => (
        <p key={complaint}>{complaint}</p>
      ))}
      {player && notice?.code === 'signaling-down' ? (
        <UntilConnected player={player}>{message}</UntilConnected>
      ) : (
        message
      )}
    </div>
  );
}

function Message({ title, advice, isFatal }: Failure & { isFatal?: boolean }): ReactElement {
  return (
    <p data-fatal={isFatal}>
      <strong>{title}.</strong> {advice}
    </p>
  );
}

function Diagnosis({ error, src }: { error: PlayerEvents['error']; src: string }): ReactElement | undefined {
  const [failure, setFailure] = useState<Failure>();
  useEffect(() => void diagnose(error, src).then(setFailure), [error, src]);
  return failure && <Message {...failure} isFatal />;
}

function UntilConnected({ player, children }: { player: Player; children?: ReactElement }): ReactElement | undefined {
  return usePolled(() => player.stats().signaling) === 'connected' ? undefined : children;
}
