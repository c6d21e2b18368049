-- Every operation of the store. Valkey runs a script alone, so each is atomic.
--
-- An entry is a hash of `version`, `value`, `expires` and perhaps `owner`, which names the sorted set of that
-- owner's entries by expiry. Times are the caller's, in milliseconds; Valkey's own expiry only clears up.
-- A server that is out of memory refuses a script only at its first write, so HSET always comes first.

local entry, history, owner = KEYS[1], KEYS[2], KEYS[3]
local expected_run, expected_revision, least_count = ARGV[1], ARGV[2], tonumber(ARGV[3])
local operation, now, linger, value, expires, cap = ARGV[4], tonumber(ARGV[5]), tonumber(ARGV[6]), ARGV[7], ARGV[8], ARGV[9]

if least_count then
  local revision, count = unpack(redis.call('HMGET', history, 'revision', 'count'))
  if run ~= expected_run or revision ~= expected_revision or tonumber(count) < least_count then
    return {'unexpected', '', false}
  end
end

-- Counts a change, if the caller keeps a mark. The new count is the last part of the answer.
local function counted()
  return least_count and redis.call('HINCRBY', history, 'count', 1) or false
end

local version, held, held_expires, held_owner = unpack(redis.call('HMGET', entry, 'version', 'value', 'expires', 'owner'))
if version and version ~= '1' then
  return {'too_new', '', false}
end
local is_live = version and tonumber(held_expires) > now

-- A script may touch only the keys that it was given. Nothing is written yet, so the caller adds that one and asks again.
local is_owner_given = not held_owner
for _, key in ipairs(KEYS) do
  is_owner_given = is_owner_given or key == held_owner
end
if not is_owner_given and operation ~= 'get' then
  return {'name_owner', held_owner, false}
end

local function release()
  if held_owner then
    redis.call('ZREM', held_owner, entry)
    redis.call('HDEL', entry, 'owner')
  end
end

local function replace(new_value)
  local life = math.max(tonumber(expires) - now, 0) + linger
  redis.call('HSET', entry, 'version', '1', 'value', new_value, 'expires', expires)
  redis.call('PEXPIRE', entry, string.format('%d', life))
  release()
  return life
end

if operation == 'get' then
  return is_live and {'present', held, false} or {'absent', '', false}

elseif operation == 'take' then
  release()
  redis.call('DEL', entry)
  return is_live and {'present', held, counted()} or {'absent', '', false}

elseif operation == 'put' then
  replace(value)
  return {'written', '', counted()}

elseif operation == 'probe' then
  replace(value)
  return {'written', '', false}

elseif operation == 'increment' then
  if not is_live then
    replace('1')
    return {'present', '1', counted()}
  end
  if not string.match(held, '^%d+$') then
    return {'present', held, false}
  end
  return {'present', string.format('%d', redis.call('HINCRBY', entry, 'value', 1)), counted()}

elseif operation == 'insert_new' or operation == 'put_within' then
  if is_live and operation == 'insert_new' then
    return {'present', held, false}
  end
  if not is_live and redis.call('ZCOUNT', owner, '(' .. ARGV[5], '+inf') >= tonumber(cap) then
    return {'full', '', false}
  end
  local life = replace(value)
  redis.call('HSET', entry, 'owner', owner)
  redis.call('ZADD', owner, expires, entry)
  redis.call('ZREMRANGEBYSCORE', owner, '-inf', string.format('%d', now - linger))
  if redis.call('PTTL', owner) < life then
    redis.call('PEXPIRE', owner, string.format('%d', life))
  end
  return {'written', '', counted()}
end
