-- This comes before every other script.
--
-- KEYS starts with the three keys below, and ARGV with the name of the node that the caller means
-- to reach. A script's own keys and arguments follow those. Redis runs a script as one atomic step.
local node_key, fence_key, markers_key = KEYS[1], KEYS[2], KEYS[3]
local first_record_key = 4
local node = ARGV[1]

-- is_less compares two unsigned integers in decimal. Lua's numbers are floats, which are exact
-- only up to 2^53, so versions and sequence numbers stay as strings.
local function is_less(a, b)
  if #a ~= #b then
    return #a < #b
  end
  return a < b
end

-- wrong_server returns an error reply unless Init has claimed this server for the node.
local function wrong_server()
  local owner = redis.call('GET', node_key)
  if not owner then
    return redis.error_reply('UNCLAIMED server')
  end
  if owner ~= node then
    return redis.error_reply('CLAIMED by ' .. owner)
  end
  return nil
end

local function current_fence()
  return redis.call('GET', fence_key) or '0'
end

-- fenced_off returns an error reply if a change under this sequence number comes too late.
local function fenced_off(sequence)
  local fence = current_fence()
  if is_less(sequence, fence) then
    return redis.error_reply('FENCED announcement ' .. sequence .. ' is fenced off by ' .. fence)
  end
  return nil
end

-- set_even_if_full is SET for a small key that must be written although the server has reached
-- maxmemory. Redis checks its memory only until a script's first write, and always allows DEL.
local function set_even_if_full(key, value)
  redis.call('DEL', key)
  redis.call('SET', key, value)
end

-- run_id returns an id that changes whenever the server restarts.
local function run_id()
  return string.match(redis.call('INFO', 'server'), 'run_id:(%x+)')
end

