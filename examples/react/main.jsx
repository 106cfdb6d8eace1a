import { Player } from 'layercast/react';
import { StrictMode, useEffect, useRef, useState } from 'react';
import { createRoot } from 'react-dom/client';

const server = import.meta.env.VITE_LAYERCAST;
const signaling = `${server.replace('http', 'ws')}/signal`;

function App() {
  const player = useRef(null);
  const [peerBytes, setPeerBytes] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setPeerBytes(player.current.stats().peerBytes), 500);
    return () => clearInterval(timer);
  }, []);

  return (
    <>
      <Player
        ref={player}
        src={`${server}/sample/manifest.mpd`}
        signaling={signaling}
        autoPlay
        muted
        style={{ width: 640 }}
      />
      <p>
        Bytes from peers: <output>{peerBytes}</output>
      </p>
    </>
  );
}

createRoot(document.getElementById('root')).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
