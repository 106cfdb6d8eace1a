import Tracker from 'bittorrent-tracker/server';

const { http } = new Tracker({ udp: false, http: false, ws: true, stats: false, trustProxy: true });
http.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${http.address().port}/`));
