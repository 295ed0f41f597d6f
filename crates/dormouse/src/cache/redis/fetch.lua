#!lua flags=allow-oom
-- Gives the entries of one region that are there, and counts that as their use.
--
-- The keys are the region's index, and then the entries'. An entry starts with the millisecond at
-- which its lifetime ends, as 16 digits.

local index, idle = KEYS[1], tonumber(ARGV[1])
local time = redis.call('TIME')
local moment = time[1] * 1000000 + time[2]
local now = math.floor(moment / 1000)

local found = redis.call('MGET', unpack(KEYS, 2))
for at, entry in ipairs(found) do
    local ends = entry and tonumber(string.match(string.sub(entry, 1, 16), '^%d+$') or '')
    if ends and ends > now then
        redis.call('PEXPIRE', KEYS[at + 1], string.format('%.0f', math.min(idle, ends - now)))
        -- A damaged index is replaced by the next store.
        redis.pcall('ZADD', index, moment + at, KEYS[at + 1])
        found[at] = string.sub(entry, 17)
    else
        found[at] = false
    end
end
redis.call('PEXPIRE', index, ARGV[1])
return found
