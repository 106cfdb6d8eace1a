// Loaded into a server's process, to say what it has used when the benchmark asks.
process.on('message', (collect) => {
  const { user, system } = process.cpuUsage();
  if (collect) globalThis.gc();
  const { rss, heapUsed } = process.memoryUsage();
  process.send({ cpuMs: (user + system) / 1000, residentBytes: rss, heapBytes: heapUsed });
});
process.once('disconnect', () => process.exit());
