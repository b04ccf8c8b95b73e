import { REFUNDS_KEPT } from '../rate-limiter.ts'

/**
 * The two algorithms in Lua. Each takes a rule, the time, its stored entry and the others, and
 * returns the functions of `Tally` in ../memory/tallies.ts, which explains them.
 */
export const LUA_TALLIES = `
-- Lua's own conversion to text keeps only 14 digits.
local function digits(number)
  return string.format('%.0f', number)
end

-- Stored as the moments of the admitted calls, oldest first and all of one width, so that a
-- decision reads a few of them by position and never parses the log. A cost of three is three moments.
local function windowTally(rule, now, stored, others)
  local WIDTH = 13
  local log = stored and stored.text or ''
  local expiresAt = stored and stored.expiresAt or now
  local tally = {}

  local function momentAt(index)
    return tonumber(string.sub(log, (index - 1) * WIDTH + 1, index * WIDTH))
  end

  local function countUpTo(moment)
    local low, high = 0, #log / WIDTH
    while low < high do
      local middle = math.ceil((low + high) / 2)
      if momentAt(middle) <= moment then low = middle else high = middle - 1 end
    end
    return low
  end

  local lapsed = countUpTo(now - rule.window)

  -- When each call of these entries stops counting. Only a change of plan makes this necessary.
  local function lapsesOf(entries)
    local lapses = {}
    for _, entry in ipairs(entries) do
      local window = math.min(tonumber(entry.pace), rule.window)
      for moment in string.gmatch(entry.text, string.rep('%d', WIDTH)) do
        local lapse = math.min(tonumber(moment) + window, entry.expiresAt)
        if lapse > now then lapses[#lapses + 1] = lapse end
      end
    end
    return lapses
  end

  local usedElsewhere = #lapsesOf(others)

  function tally.used()
    return #log / WIDTH - lapsed + usedElsewhere
  end

  function tally.fitsAt(wanted)
    local excess = tally.used() + wanted - rule.max
    if excess <= 0 then return now end
    if usedElsewhere == 0 then return math.min(momentAt(lapsed + excess) + rule.window, expiresAt) end

    local lapses = lapsesOf({ tally.state(), unpack(others) })
    table.sort(lapses)
    return lapses[excess]
  end

  function tally.add(cost)
    log = string.sub(log, lapsed * WIDTH + 1) .. string.rep(string.format('%013.0f', now), cost)
    lapsed, expiresAt = 0, now + rule.window
    return now
  end

  function tally.remove(cost, ticket)
    local last = countUpTo(ticket)
    local count = math.min(cost, last - countUpTo(ticket - 1))

    log = string.sub(log, 1, (last - count) * WIDTH) .. string.sub(log, last * WIDTH + 1)
    if last <= lapsed then lapsed = lapsed - count end
  end

  function tally.state()
    return { expiresAt = expiresAt, pace = rule.pace, text = log }
  end

  return tally
end

-- Quotient and remainder of a * b / c. Doubles are exact only up to 2^53, which 20 GiB times an
-- hour in ms is past, so a larger product is built up bit by bit and never held whole.
local function multiplyDivide(a, b, c)
  if a * b < 2 ^ 52 then
    local quotient = math.floor(a * b / c)
    return quotient, a * b - quotient * c
  end

  local quotient, remainder = multiplyDivide(math.floor(a / 2), b, c)
  quotient, remainder = 2 * quotient, 2 * remainder + (a % 2) * b
  local carry = math.floor(remainder / c)
  return quotient + carry, remainder - carry * c
end

-- The content is (used - drained / window) units: whole ones, less the part of one that has left.
-- Stored as "used drained measuredAt window startedAt total", then " ticket/cost" for each refund.
local function bucketTally(rule, now, stored, others)
  local used, drained, startedAt, total, refunds, expiresAt = 0, 0, now, 0, '', now
  local tally = {}

  if stored then
    local was = { string.match(stored.text, '^(%d+) (%d+) (%d+) (%d+) (%d+) (%d+)(.*)$') }
    local whole, part = multiplyDivide(now - tonumber(was[3]), rule.max, rule.window)
    if tonumber(was[4]) == rule.window then part = part + tonumber(was[2]) end
    if part >= rule.window then whole, part = whole + 1, part - rule.window end

    if whole < tonumber(was[1]) then
      used, drained, expiresAt = tonumber(was[1]) - whole, part, stored.expiresAt
      startedAt, total, refunds = tonumber(was[5]), tonumber(was[6]), was[7]
    end
  end

  local views, usedElsewhere = {}, 0
  for index, other in ipairs(others) do
    views[index] = bucketTally(rule, now, other, {})
    usedElsewhere = math.max(usedElsewhere, views[index].used())
  end

  local function drainedTo(target)
    if used <= target then return now end
    local wait, rest = multiplyDivide(rule.window, used - target, rule.max)
    return now + wait + math.ceil((rest - drained) / rule.max)
  end

  function tally.used()
    return math.max(used, usedElsewhere)
  end

  function tally.fitsAt(wanted)
    local moment = math.min(drainedTo(rule.max - wanted), expiresAt)
    for _, view in ipairs(views) do moment = math.max(moment, view.fitsAt(wanted)) end
    return moment
  end

  function tally.add(cost)
    if usedElsewhere >= used then
      used, drained, total = usedElsewhere, 0, total + usedElsewhere - used
    end
    used, total = used + cost, total + cost
    expiresAt = drainedTo(0)
    return total
  end

  -- Charges drain in the order they came, so a refund leaves whatever came after it.
  function tally.remove(cost, ticket, chargedAt)
    if chargedAt < startedAt or ticket > total then return end

    local behind = total - ticket
    local kept = { ' ' .. digits(ticket) .. '/' .. digits(cost) }
    for refund, itsTicket, itsCost in string.gmatch(refunds, '( (%d+)/(%d+))') do
      if tonumber(itsTicket) > ticket then behind = behind - tonumber(itsCost) end
      if #kept < ${REFUNDS_KEPT} then kept[#kept + 1] = refund end
    end

    behind = math.max(0, behind)
    if used <= behind then return end

    if used - cost > behind then used = used - cost else used, drained = behind, 0 end
    refunds = table.concat(kept)
    expiresAt = math.min(expiresAt, drainedTo(0))
  end

  function tally.state()
    local text = string.format(
      '%.0f %.0f %.0f %.0f %.0f %.0f', used, drained, now, rule.window, startedAt, total)
    return { expiresAt = expiresAt, pace = rule.pace, text = text .. refunds }
  end

  return tally
end
`
