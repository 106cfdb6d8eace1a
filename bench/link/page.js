// One end of the links under test. Each is as a player's: one ordered, reliable data channel.

const connections = new Map();

function open(name) {
  const connection = new RTCPeerConnection({ iceServers: [] });
  const channel = connection.createDataChannel(name, { negotiated: true, id: 0 });
  channel.binaryType = 'arraybuffer';
  const end = { connection, channel, arrivalsMs: [], opened: next(channel, 'open') };
  channel.addEventListener('message', () => end.arrivalsMs.push(Date.now()));
  connections.set(name, end);
  return connection;
}

function next(target, type) {
  return new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));
}

async function describe(connection) {
  await connection.setLocalDescription();
  while (connection.iceGatheringState !== 'complete') await next(connection, 'icegatheringstatechange');
  return connection.localDescription.toJSON();
}

export function offer(name) {
  return describe(open(name));
}

export async function answer(name, description) {
  const connection = open(name);
  await connection.setRemoteDescription(description);
  return describe(connection);
}

export async function accept(name, description) {
  const { connection, opened } = connections.get(name);
  await connection.setRemoteDescription(description);
  await opened;
}

/** Sends as fast as the channel drains, until either limit. Gives the Unix time at which it began. */
export async function send(
  name,
  { messageBytes, messagesPerBlock, lowWaterBytes, blocks = Infinity, forMs = Infinity },
) {
  const { channel } = connections.get(name);
  const message = new Uint8Array(messageBytes);
  const startMs = Date.now();
  channel.bufferedAmountLowThreshold = lowWaterBytes;
  for (let sent = 0; sent < blocks && Date.now() < startMs + forMs; sent++) {
    if (channel.bufferedAmount > lowWaterBytes) await next(channel, 'bufferedamountlow');
    for (let part = 0; part < messagesPerBlock; part++) channel.send(message);
  }
  return startMs;
}

/** Waits for at least `count` messages, and gives the Unix times of all that have come since the last call. */
export async function arrivals(name, count) {
  const { channel, arrivalsMs } = connections.get(name);
  while (arrivalsMs.length < count) await next(channel, 'message');
  return arrivalsMs.splice(0);
}
