-- Returns a version and a value for each of the first records in KEYS. The value is nil for a
-- deletion marker, and for a record that is missing, whose version is 0.
--
-- ARGV[2]  the number of bytes of values after which to stop
local refusal = wrong_server()
if refusal then
  return refusal
end

local bytes_left = tonumber(ARGV[2])
local reply = {}
for i = first_record_key, #KEYS do
  local fields = redis.call('HMGET', KEYS[i], 'version', 'value')
  local version, value = fields[1] or '0', fields[2] or ''
  bytes_left = bytes_left - #value
  if value == '' and redis.call('HEXISTS', KEYS[i], 'empty') == 0 then
    value = false -- which Redis sends as nil
  end
  reply[#reply + 1] = version
  reply[#reply + 1] = value
  if bytes_left <= 0 then
    break
  end
end
return reply
