-- Raises the fence. This works on a full server, because a rollback needs it to.
--
-- ARGV[2]  the sequence number
local refusal = wrong_server()
if refusal then
  return refusal
end

if is_less(current_fence(), ARGV[2]) then
  set_even_if_full(fence_key, ARGV[2])
end
return 0
