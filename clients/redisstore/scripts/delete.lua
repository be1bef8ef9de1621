-- Removes each record in KEYS, unless it has another version. This works on a full server.
--
-- ARGV[2]  the sequence number
-- and then a version for each record
local refusal = wrong_server() or fenced_off(ARGV[2])
if refusal then
  return refusal
end

local doomed = {}
for n = 1, #ARGV - 2 do
  local key = KEYS[first_record_key + n - 1]
  if redis.call('HGET', key, 'version') == ARGV[2 + n] then
    doomed[#doomed + 1] = key
  end
end
if #doomed > 0 then
  redis.call('DEL', unpack(doomed))
  redis.call('ZREM', markers_key, unpack(doomed))
end
return 0
