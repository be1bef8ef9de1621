-- Returns the server's run id, the next SCAN cursor, and then a page of the records' keys.
--
-- ARGV[2]  the run id that came with the cursor
-- ARGV[3]  the SCAN cursor
local refusal = wrong_server()
if refusal then
  return refusal
end

-- A restart changes the order of SCAN, so an older cursor would skip keys without any error.
local run, cursor = run_id(), ARGV[3]
if run ~= ARGV[2] then
  cursor = '0'
end

local page = redis.call('SCAN', cursor, 'MATCH', 'k:*', 'COUNT', 1000)
local reply = {run, page[1]}
for i, key in ipairs(page[2]) do
  reply[2 + i] = key
end
return reply
