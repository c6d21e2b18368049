-- Reads the history, or with arguments replaces it. It is a hash of `json`, `revision` and `count`.

local history = KEYS[1]
local json, count = unpack(redis.call('HMGET', history, 'json', 'count'))
json, count = json or '', tonumber(count or 0)
if #ARGV == 0 then
  return {run, count, json, tonumber(evicted)}
end

local old_run, old_json, new_json, revision, least_count, life = unpack(ARGV)
if run ~= old_run or json ~= old_json then
  return 0
end
local new_count = string.format('%d', math.max(count, tonumber(least_count)))
redis.call('HSET', history, 'json', new_json, 'revision', revision, 'count', new_count)
redis.call('PEXPIRE', history, life)
return 1
