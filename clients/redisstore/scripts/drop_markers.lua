-- Drops some of the deletion markers whose versions are below a limit. Returns how many it looked
-- at, and how many of those it kept.
--
-- ARGV[2]  the limit
-- ARGV[3]  the number of markers that earlier calls have kept, which this one skips
-- ARGV[4]  the maximum number to look at
local refusal = wrong_server()
if refusal then
  return refusal
end

-- Scores are floats, so this also finds markers at the limit or a little above. The record's own
-- version decides.
local limit = ARGV[2]
local candidates = redis.call('ZRANGEBYSCORE', markers_key, 0, limit, 'LIMIT', ARGV[3], ARGV[4])

local kept = 0
for _, key in ipairs(candidates) do
  local is_marker = redis.call('HSTRLEN', key, 'value') == 0 and redis.call('HEXISTS', key, 'empty') == 0
  local version = redis.call('HGET', key, 'version')
  if not version or not is_marker then
    redis.call('ZREM', markers_key, key) -- the set was out of date
  elseif is_less(version, limit) then
    redis.call('DEL', key)
    redis.call('ZREM', markers_key, key)
  else
    kept = kept + 1
  end
end
return {#candidates, kept}
