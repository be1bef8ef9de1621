-- Claims the server for the node, unless it belongs to one already.

-- Listing needs this, so a server that does not give it is refused now and not during a move.
if not run_id() then
  return redis.error_reply('ERR INFO gives no run_id')
end

if redis.call('EXISTS', node_key) == 0 then
  set_even_if_full(node_key, node)
end
return wrong_server() or 0
