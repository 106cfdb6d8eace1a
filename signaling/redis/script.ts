/** Starts the name of every key and channel. Its number is the version of the layout below. */
export const PREFIX = 'layercast:1:';

/**
 * All that nodes ask of Redis, as one script whose first argument names the step. Each step is atomic.
 *
 *   nodes              sorted set  node -> when its lease ends. A node is named PROCESS.TERM
 *   node:NODE          set         "ROOM ID" of each of its entries
 *   seats:ROOM         hash        id -> `Entry`
 *   order:ROOM         sorted set  id -> when it joined
 *   pool:ROOM:NAME     set         the ids in a group, or on a network
 *   sums:ROOM:GROUP    hash        up, peer: sums of the group's reports
 *   tracks:ROOM        string      the room's names for its tracks
 *   line:ROOM:PIECE    string      the holders of a piece's seats, their networks, and how many wait
 *   lines, lines:ROOM  sorted set  the key of a line -> when it ends
 *   bar:ROOM:ID        string      there while a viewer is barred from seats
 *   mark:DIGEST        string      the stream of the room in which a piece was last fetched
 *   source:DIGEST      string      what the notary's last fetch showed
 *   fetcher:DIGEST     string      who is fetching now
 *   key                string      the notary's key, unless the nodes were given one
 *   inbox:PROCESS      channel     `Letter`s
 */
export const SCRIPT = `
local P = '${PREFIX}'
local call = redis.call
local steps = {}

local function nowMs()
  local time = call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

local function processOf(entry)
  return string.match(entry.node, '^[^.]+')
end

local function entryOf(room, id)
  local json = call('HGET', P .. 'seats:' .. room, id)
  return json and cjson.decode(json)
end

local function count(room, id, entry, sign)
  local change = sign > 0 and 'SADD' or 'SREM'
  call(change, P .. 'node:' .. entry.node, room .. ' ' .. id)
  if entry.network then call(change, P .. 'pool:' .. room .. ':' .. entry.network, id) end
  if not entry.group then return end
  local pool, sums = P .. 'pool:' .. room .. ':' .. entry.group, P .. 'sums:' .. room .. ':' .. entry.group
  call(change, pool, id)
  if call('EXISTS', pool) == 0 then return call('DEL', sums) end
  call('HINCRBY', sums, 'up', string.format('%d', sign * entry.up))
  call('HINCRBY', sums, 'peer', string.format('%d', sign * entry.peer))
end

local function strike(room, id, entry)
  count(room, id, entry, -1)
  call('HDEL', P .. 'seats:' .. room, id)
  call('ZREM', P .. 'order:' .. room, id)
  if call('EXISTS', P .. 'order:' .. room) == 0 then call('DEL', P .. 'tracks:' .. room) end
end

local function requireLease(node)
  if tonumber(call('ZSCORE', P .. 'nodes', node) or 0) < nowMs() then error({ err = 'ERR the lease ran out' }) end
end

function steps.enrol(node, leaseMs)
  return call('ZADD', P .. 'nodes', nowMs() + leaseMs, node)
end

-- Also clears some entries of a node whose lease has ended. Gives 1 if there may be more.
function steps.renew(node, leaseMs)
  requireLease(node)
  steps.enrol(node, leaseMs)
  local dead = call('ZRANGEBYSCORE', P .. 'nodes', 0, nowMs() - 1, 'LIMIT', 0, 1)[1]
  if not dead then return 0 end
  local places = call('SPOP', P .. 'node:' .. dead, 200)
  if #places == 0 then call('ZREM', P .. 'nodes', dead) end
  for _, place in ipairs(places) do
    local room, id = string.match(place, '(%S+) (%S+)')
    local entry = entryOf(room, id)
    if entry and entry.node == dead then strike(room, id, entry) end
  end
  return 1
end

-- Gives 0 if this is no fresh join, and the viewer has since joined on another node.
function steps.enter(room, id, json, isJoin)
  local entry, old = cjson.decode(json), entryOf(room, id)
  requireLease(entry.node)
  if old and processOf(old) ~= processOf(entry) then
    if isJoin ~= 'true' and old.atMs > entry.atMs then return 0 end
    call('PUBLISH', P .. 'inbox:' .. processOf(old), cjson.encode({ room = room, to = id, displacedAtMs = old.atMs }))
  end
  if old then count(room, id, old, -1) end
  count(room, id, entry, 1)
  call('HSET', P .. 'seats:' .. room, id, json)
  call('ZADD', P .. 'order:' .. room, 'NX', entry.atMs, id)
  return 1
end

function steps.leave(room, id, process)
  local entry = entryOf(room, id)
  if entry and processOf(entry) == process then strike(room, id, entry) end
  return 1
end

-- Gives the room's size, then lists of [id, entry]: those who joined just before, just after, at any time, and each pool's.
function steps.draw(room, id, beside, size, ...)
  local order = P .. 'order:' .. room
  local audience, rank = call('ZCARD', order), call('ZRANK', order, id) or 0
  local lists = {
    rank > 0 and call('ZRANGE', order, math.max(0, rank - beside), rank - 1) or {},
    call('ZRANGE', order, rank + 1, rank + beside),
    call('ZRANDMEMBER', order, size),
  }
  for _, name in ipairs({ ... }) do
    local pool = P .. 'pool:' .. room .. ':' .. name
    local isEveryone = string.find(name, '^network') and call('SCARD', pool) == audience
    table.insert(lists, isEveryone and {} or call('SRANDMEMBER', pool, size))
  end
  for _, ids in ipairs(lists) do
    local entries = #ids > 0 and call('HMGET', P .. 'seats:' .. room, unpack(ids))
    for at, other in ipairs(ids) do ids[at] = { other, entries[at] } end
  end
  return { audience, unpack(lists) }
end

function steps.totals(room, ...)
  local totals = {}
  for at, group in ipairs({ ... }) do
    local sums = call('HMGET', P .. 'sums:' .. room .. ':' .. group, 'up', 'peer')
    totals[at] = { call('SCARD', P .. 'pool:' .. room .. ':' .. group), tonumber(sums[1] or 0), tonumber(sums[2] or 0) }
  end
  return totals
end

function steps.audience(room, group)
  if group ~= '' then return call('SCARD', P .. 'pool:' .. room .. ':' .. group) end
  return call('ZCARD', P .. 'order:' .. room)
end

-- Lists a new line, and forgets the one that would end first if there are too many.
local function listLine(list, key, keptMs, most)
  local now = nowMs()
  call('ZREMRANGEBYSCORE', list, 0, now)
  if call('ZCARD', list) >= tonumber(most) then call('DEL', call('ZPOPMIN', list)[1]) end
  call('ZADD', list, now + keptMs, key)
  if call('PTTL', list) < tonumber(keptMs) then call('PEXPIRE', list, keptMs) end
end

-- Gives the asker's place, the number of seats and their holders, by the rules of SeatLines.
function steps.seat(room, id, network, mayQueue, piece, offered, keptMs, mostInRoom, most)
  local key = P .. 'line:' .. room .. ':' .. piece
  local json = call('GET', key)
  local line = json and cjson.decode(json) or { ids = {}, networks = {}, waiting = 0 }
  local seats, isServed = math.max(tonumber(offered), #line.ids), false
  for at, holder in ipairs(line.ids) do
    if holder == id then return { at - 1, seats, line.ids } end
    isServed = isServed or (network ~= '' and line.networks[at] == network)
  end
  isServed = isServed and steps.audience(room, network) < steps.audience(room, '')
  if mayQueue ~= 'true' or isServed or call('EXISTS', P .. 'bar:' .. room .. ':' .. id) == 1 then
    return { seats, seats, line.ids }
  end
  local place = #line.ids
  if place < seats then
    line.ids[place + 1], line.networks[place + 1] = id, network
  else
    place, line.waiting = seats + line.waiting, line.waiting + 1
  end
  if json then
    call('SET', key, cjson.encode(line), 'KEEPTTL')
  else
    listLine(P .. 'lines:' .. room, key, keptMs, mostInRoom)
    listLine(P .. 'lines', key, keptMs, most)
    call('SET', key, cjson.encode(line), 'PX', keptMs)
  end
  return { place, seats, line.ids }
end

function steps.bar(room, id, barredMs)
  if entryOf(room, id) then call('SET', P .. 'bar:' .. room .. ':' .. id, 1, 'PX', barredMs) end
  return 1
end

function steps.tracks(room, offered)
  if call('EXISTS', P .. 'order:' .. room) == 0 then return offered end
  call('SET', P .. 'tracks:' .. room, offered, 'NX')
  return call('GET', P .. 'tracks:' .. room)
end

function steps.owners(...)
  local streams = {}
  for at, mark in ipairs({ ... }) do streams[at] = call('GET', P .. 'mark:' .. mark) or '' end
  return streams
end

function steps.assign(stream, keptMs, ...)
  for _, mark in ipairs({ ... }) do call('SET', P .. 'mark:' .. mark, stream, 'PX', keptMs) end
  return 1
end

function steps.relay(room, id, letter)
  local entry = entryOf(room, id)
  return entry and call('PUBLISH', P .. 'inbox:' .. processOf(entry), letter) or 0
end

function steps.key(offered)
  call('SET', P .. 'key', offered, 'NX')
  return call('GET', P .. 'key')
end

-- Gives the last result, and 1 if it is too old and the turn to fetch is this asker's. Asking again prolongs the turn.
function steps.claim(source, asker, turnMs, notBeforeMs)
  local known, fetcher = call('GET', P .. 'source:' .. source), P .. 'fetcher:' .. source
  local isRecent = known and cjson.decode(known).fetchedAtMs >= tonumber(notBeforeMs)
  local isTurn = not isRecent and (call('GET', fetcher) or asker) == asker
  if isTurn then call('SET', fetcher, asker, 'PX', turnMs) end
  return { known or '', isTurn and 1 or 0 }
end

function steps.release(source, asker, result, keptMs)
  if result ~= '' then call('SET', P .. 'source:' .. source, result, 'PX', keptMs) end
  if call('GET', P .. 'fetcher:' .. source) == asker then call('DEL', P .. 'fetcher:' .. source) end
  return 1
end

return steps[ARGV[1]](unpack(ARGV, 2))
`;
