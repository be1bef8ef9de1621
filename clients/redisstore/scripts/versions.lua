-- Returns the version of each record in KEYS, or 0 for one that is missing. They come in one
-- string, with spaces between, which is much cheaper to send and to read than an array.
local refusal = wrong_server()
if refusal then
  return refusal
end

-- A move often asks a new node about records that it has none of, and one command shows that.
local count = #KEYS - first_record_key + 1
if redis.call('EXISTS', KEYS[first_record_key]) == 0 and redis.call('EXISTS', unpack(KEYS, first_record_key)) == 0 then
  return string.rep('0 ', count)
end

local versions = {}
for n = 1, count do
  versions[n] = redis.call('HGET', KEYS[first_record_key + n - 1], 'version') or '0'
end
return table.concat(versions, ' ')
