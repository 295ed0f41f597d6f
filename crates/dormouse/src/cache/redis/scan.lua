-- Gives the next cursor over a region's index, which is the key, and the entries that it passes.
--
-- The arguments are the cursor, and about how many to pass.

local cursor, keys_and_scores = unpack(redis.call('ZSCAN', KEYS[1], ARGV[1], 'COUNT', ARGV[2]))
local entries = {}
for at = 1, #keys_and_scores, 2 do
    local entry = redis.call('MGET', keys_and_scores[at])[1]
    if entry then
        entries[#entries + 1] = string.sub(entry, 17)
    end
end
return { cursor, entries }
