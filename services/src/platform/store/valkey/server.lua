-- Begins every script, so that no restart, failover or eviction can come between these checks and the operation.

local function info(section, field)
  return string.match(redis.call('INFO', section), '\n' .. field .. ':(%S+)')
end

local memory = redis.call('INFO', 'memory')
if not string.find(memory, '\nmaxmemory:0\r', 1, true) and not string.find(memory, '\nmaxmemory_policy:noeviction', 1, true) then
  return redis.error_reply('EVICTS it may evict')
end
local evicted = info('stats', 'evicted_keys')
local run = info('server', 'run_id') .. '/' .. evicted

