#!lua
-- Stores entries of one region, and drops those that were used longest ago if it is then too large.
--
-- The keys are the region's index, and then the entries'. The index has each entry's key, by the
-- microsecond of its last use. The arguments are the region's bounds, and then the entries' values.

local index = KEYS[1]
local idle, lifetime, size = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local time = redis.call('TIME')
local moment = time[1] * 1000000 + time[2]
local ends = string.format('%016.0f', math.floor(moment / 1000) + lifetime)
local expiry = string.format('%.0f', math.min(idle, lifetime))

if redis.call('TYPE', index).ok ~= 'zset' then
    redis.call('UNLINK', index)
end
for at = 2, #KEYS do
    redis.call('SET', KEYS[at], ends .. ARGV[at + 2], 'PX', expiry)
    redis.call('ZADD', index, moment + at, KEYS[at])
end

redis.call('ZREMRANGEBYSCORE', index, '-inf', moment - idle * 1000)
local excess = redis.call('ZCARD', index) - size
if excess > 0 then
    local dropped = redis.call('ZPOPMIN', index, excess)
    for at = 1, #dropped, 2 do
        redis.call('UNLINK', dropped[at])
    end
end
redis.call('PEXPIRE', index, ARGV[1])
