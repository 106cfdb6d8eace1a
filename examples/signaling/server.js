// node examples/signaling/server.js https://cdn.example.com
import { createServer } from 'node:http';
import { createSignaling } from 'layercast/signaling';

const server = createServer((request, response) => response.end('Your own site\n'));

// It accepts streams from this server, and from each origin named on the command line.
createSignaling(server, { origins: process.argv.slice(2) });

server.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
  console.log(`Give players { signaling: 'ws://127.0.0.1:${server.address().port}/signal' }`);
});
