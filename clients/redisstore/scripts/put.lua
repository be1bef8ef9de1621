-- Stores each record in KEYS, unless the server has that version or a higher one.
--
-- ARGV[2]  the sequence number
-- ARGV[3]  a letter for each record: m for a deletion marker, v for a value
-- and then a version and a value for each record
local refusal = wrong_server() or fenced_off(ARGV[2])
if refusal then
  return refusal
end

local kinds = ARGV[3]
for n = 1, #kinds do
  local key = KEYS[first_record_key + n - 1]
  local version, value = ARGV[2 + 2 * n], ARGV[3 + 2 * n]
  local old_version = redis.call('HGET', key, 'version')

  if not old_version or is_less(old_version, version) then
    -- This must be the first write. Redis refuses it if the server is full, but once a script
    -- has removed anything, it lets every later write through.
    redis.call('HSET', key, 'version', version, 'value', value)
    if old_version then
      redis.call('HDEL', key, 'empty')
      redis.call('ZREM', markers_key, key)
    end
    if value == '' then
      if string.sub(kinds, n, n) == 'm' then
        redis.call('ZADD', markers_key, version, key)
      else
        redis.call('HSET', key, 'empty', '1')
      end
    end
  end
end
return 0
