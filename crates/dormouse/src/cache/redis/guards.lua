#!lua flags=allow-oom
-- Reads and changes the guards. They and the counter are one hash, so they are lost together or not
-- at all. Times are microseconds of this server's clock, and only say when a lock lapses.
--
-- The verb is one of:
--   look     changes nothing
--   check    lets the locks lapse that are due
--   lock     does so, and gives the holder a lock on each changed guard
--   release  does so, takes away the holder's lock on each changed guard, and stamps it
--
-- The reply is the epoch, the count, and for each asked guard the least count that an entry needs:
-- -1 if anyone but the holder has it locked.

local hash = KEYS[1]
local verb, longest_lock, holder, timeout = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4])
local first_asked = 6
local first_changed = first_asked + tonumber(ARGV[5])

local time = redis.call('TIME')
local now = time[1] * 1000000 + time[2]

local function digits(number)
    return string.format('%.0f', number)
end

-- A server has another replication id after each restart and each promotion, which are the two
-- ways for it to go back to older data.
local server = string.match(redis.call('INFO', 'replication'), 'master_replid:(%x+)')
if not server then
    return redis.error_reply('ERR the server has no replication id, so a loss of data would go unseen')
end

local opening = 'opened:' .. longest_lock
local known = redis.pcall('HMGET', hash, 'server', 'epoch', 'count', 'born', opening)
local epoch, count = tonumber(known[2]), tonumber(known[3])
local born, opened = tonumber(known[4]), tonumber(known[5])
if known[1] ~= server or not (epoch and count and born) then
    epoch = 1 + tonumber(string.sub(redis.sha1hex(server .. digits(now)), 1, 13), 16)
    count, born, opened = 0, now, nil
    redis.call('UNLINK', hash)
    redis.call('HSET', hash, 'server', server, 'epoch', digits(epoch), 'count', 0, 'born', digits(born))
end

local function raise()
    count = redis.call('HINCRBY', hash, 'count', 1)
    return count
end

-- An epoch begins with every guard locked, in place of the locks that may have been lost.
if not opened and born + longest_lock <= now then
    opened = raise()
    redis.call('HSET', hash, opening, digits(opened))
end

-- A guard's field is its stamp, and then ` holder:end` for each lock.
local function write(name, guard)
    local parts = { digits(guard.stamp) }
    for owner, ends in pairs(guard.locks) do
        parts[#parts + 1] = owner .. ':' .. digits(ends)
    end
    redis.call('HSET', hash, name, table.concat(parts, ' '))
end

local function read(name)
    local text = redis.call('HGET', hash, name) or '0'
    local guard = { locks = {} }
    local rest = string.gsub(text, ' (%x+):(%d+)', function(owner, ends)
        guard.locks[owner] = tonumber(ends)
        return ''
    end)
    guard.stamp = tonumber(string.match(rest, '^%d+$') or '')
    if not guard.stamp then
        -- It is damaged, and may have had a lock.
        guard.stamp, guard.locks['0'] = count, now + longest_lock
        write(name, guard)
    end
    for owner, ends in pairs(guard.locks) do
        if verb ~= 'look' and ends <= now then
            guard.stamp, guard.locks[owner] = raise(), nil
            write(name, guard)
        end
    end
    return guard
end

local reply = { epoch, count }
for at = first_asked, first_changed - 1 do
    local guard = read(ARGV[at])
    guard.locks[holder] = nil
    local is_free = opened and not next(guard.locks)
    reply[#reply + 1] = is_free and math.max(opened, guard.stamp) or -1
end

for at = first_changed, #ARGV do
    local guard = read(ARGV[at])
    if verb == 'lock' then
        guard.locks[holder] = now + timeout
    else
        guard.stamp, guard.locks[holder] = raise(), nil
    end
    write(ARGV[at], guard)
end

reply[2] = count
return reply
