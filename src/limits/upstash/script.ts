import { LUA_TALLIES } from './script-tallies.ts'

/** A key outlives its content by this much, so that a caller whose clock lags still finds it. */
const KEY_GRACE_MS = 60_000

/**
 * The limiter's one script. ../memory/ has the same logic in TypeScript, and the two must agree.
 *
 *   KEYS      one for each method; only `inspect` takes more than one
 *   ARGV[1]   `charge`, `refund` or `inspect`
 *   ARGV[2]   the caller's time
 *   ARGV[3]   for a refund, the time of the charge
 *   ARGV[4…]  each key's rules, a line each: "algorithm unit name max window ban cost needed ticket"
 *   reply     for each key: its time, then "remaining resetAt violated ticket" for each rule
 *
 * A key holds one string, because Upstash bills every command in a script: a read and at most one
 * write serve any number of rules. Its first line is the time of the last write; each other line
 * is "id expiresAt text". Changing that format needs a new key version, but a new kind of id does
 * not, since every release keeps the lines that it does not know. The ids are:
 *
 *   algorithm:unit:name        the tally that a rule of that name wrote last
 *   pace:algorithm:unit:name   its pace: the rule's window, and for a bucket also its max
 *   algorithm:unit:name@pace   a tally of another pace, from a plan that the user has left
 *   ban:name                   a ban
 *
 * Without the flag on the first line, Upstash locks the whole database while the script runs.
 */
export const SCRIPT = `#!lua flags=allow-key-locking
${LUA_TALLIES}
local TALLIES = { window = windowTally, bucket = bucketTally }
local callerTime = tonumber(ARGV[2])

local function readLedger(key, value)
  local ledger = { key = key, now = callerTime, entries = {} }
  if not value then return ledger end

  local lineEnd = string.find(value, '\\n', 1, true)
  ledger.writtenAt = tonumber(string.sub(value, 1, lineEnd - 1))
  ledger.now = math.max(callerTime, ledger.writtenAt)

  while lineEnd < #value do
    local _, headEnd, id, expiry = string.find(value, '^(%S+) (%d+) ', lineEnd + 1)
    lineEnd = string.find(value, '\\n', headEnd, true)

    local expiresAt = tonumber(expiry)
    if expiresAt > ledger.now then
      ledger.entries[id] = { expiresAt = expiresAt, text = string.sub(value, headEnd + 1, lineEnd - 1) }
    end
  end
  return ledger
end

local function writeLedger(ledger)
  local parts, lastExpiry = { digits(ledger.now), '\\n' }, ledger.now

  for id, entry in pairs(ledger.entries) do
    parts[#parts + 1] = id .. ' ' .. digits(entry.expiresAt) .. ' '
    parts[#parts + 1] = entry.text
    parts[#parts + 1] = '\\n'
    lastExpiry = math.max(lastExpiry, entry.expiresAt)
  end

  local lifetime = lastExpiry - callerTime + ${KEY_GRACE_MS}
  redis.call('SET', ledger.key, table.concat(parts), 'PX', digits(lifetime))
end

-- Earlier releases note no pace. Such a tally is this rule's, unless it outlasts the rule's window.
-- Its expiry then stands in for a pace that is slower than any other.
local function paceOfLatest(ledger, rule)
  local latest, note = ledger.entries[rule.id], ledger.entries['pace:' .. rule.id]
  if note and note.expiresAt == latest.expiresAt then return note.text end

  return latest.expiresAt <= ledger.writtenAt + rule.window and rule.pace or digits(latest.expiresAt)
end

-- The rule's own stored tally, and the others of its name.
local function storedTallies(ledger, rule)
  local own, others, prefix = ledger.entries[rule.id .. '@' .. rule.pace], {}, rule.id .. '@'

  local latest = ledger.entries[rule.id]
  if latest then
    latest.pace = paceOfLatest(ledger, rule)
    if latest.pace == rule.pace then own = latest else others[1] = latest end
  end

  for id, entry in pairs(ledger.entries) do
    if entry ~= own and string.sub(id, 1, #prefix) == prefix then
      entry.pace = string.sub(id, #prefix + 1)
      others[#others + 1] = entry
    end
  end
  return own, others
end

local function storeTally(ledger, rule)
  local entries, tally = ledger.entries, rule.tally.state()
  local latest = entries[rule.id]

  if latest ~= rule.stored then
    entries[rule.id .. '@' .. rule.pace] = nil
    if latest then entries[rule.id .. '@' .. latest.pace] = latest end
  end
  entries[rule.id] = tally
  entries['pace:' .. rule.id] = { expiresAt = tally.expiresAt, text = rule.pace }
end

local function readRules(ledger, text)
  local rules = {}
  local line = '(%S+) (%S+) (%S+) (%d+) (%d+) (%d+) (%d+) (%d+) (%d+)'

  for algorithm, unit, name, max, window, ban, cost, needed, ticket in string.gmatch(text, line) do
    local rule = {
      id = algorithm .. ':' .. unit .. ':' .. name, banId = 'ban:' .. name, unit = unit,
      pace = algorithm == 'window' and window or window .. '/' .. max,
      max = tonumber(max), window = tonumber(window), ban = tonumber(ban),
      cost = tonumber(cost), needed = tonumber(needed), ticket = tonumber(ticket),
    }
    local own, others = storedTallies(ledger, rule)
    rule.stored, rule.tally = own, TALLIES[algorithm](rule, ledger.now, own, others)
    rules[#rules + 1] = rule
  end
  return rules
end

-- Zero unless a ban is running. A ban binds only while the user's plan gives the rule one.
local function bannedUntil(ledger, rules)
  local latest = 0
  for _, rule in ipairs(rules) do
    local ban = rule.ban > 0 and ledger.entries[rule.banId]
    if ban then latest = math.max(latest, ban.expiresAt) end
  end
  return latest
end

local function startBans(ledger, rules)
  for _, rule in ipairs(rules) do
    if rule.violated and rule.ban > 0 then
      ledger.entries[rule.banId] = { expiresAt = ledger.now + rule.ban, text = '' }
    end
  end
  if bannedUntil(ledger, rules) > 0 then writeLedger(ledger) end
end

local function charge(ledger, rules)
  local refused = false
  for _, rule in ipairs(rules) do
    rule.violated = bannedUntil(ledger, { rule }) > 0 or rule.tally.used() + rule.needed > rule.max
    refused = refused or rule.violated
  end

  if refused then
    if bannedUntil(ledger, rules) == 0 then startBans(ledger, rules) end
    return
  end

  for _, rule in ipairs(rules) do
    rule.ticket = rule.tally.add(rule.cost)
    storeTally(ledger, rule)
  end
  writeLedger(ledger)
end

local function refund(ledger, rules)
  for _, rule in ipairs(rules) do
    if rule.cost > 0 then
      rule.tally.remove(rule.cost, rule.ticket, tonumber(ARGV[3]))
      storeTally(ledger, rule)
    end
  end
  writeLedger(ledger)
end

local function report(ledger, rules)
  local lines, banEnd = { digits(ledger.now) }, bannedUntil(ledger, rules)

  for _, rule in ipairs(rules) do
    local remaining = banEnd > 0 and 0 or math.max(0, rule.max - rule.tally.used())
    local more = rule.unit == 'bytes' and rule.max or math.min(rule.max, remaining + 1)
    local wanted = rule.violated and rule.needed or more
    local resetAt = rule.max == 0 and ledger.now or math.max(banEnd, rule.tally.fitsAt(wanted))

    lines[#lines + 1] = string.format(
      '%.0f %.0f %.0f %.0f', remaining, resetAt, rule.violated and 1 or 0, rule.ticket)
  end
  return lines
end

local reply = {}
for index, value in ipairs(redis.call('MGET', unpack(KEYS))) do
  local ledger = readLedger(KEYS[index], value)
  local rules = readRules(ledger, ARGV[3 + index])

  if ARGV[1] == 'charge' then charge(ledger, rules) end
  if ARGV[1] == 'refund' then refund(ledger, rules) end
  reply[index] = report(ledger, rules)
end
return reply
`
