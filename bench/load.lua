-- For wrk: sends the requests in a file in turn, and prints the result as JSON.
-- Each line is a path and its headers, parted by tabs. The second argument is the line to begin with.
local requests, at = {}, 0

function init(args)
  for line in io.lines(args[1]) do
    local headers = {}
    for name, value in line:gmatch("\t([^:]+): ([^\t]*)") do headers[name] = value end
    requests[#requests + 1] = wrk.format("GET", line:match("^[^\t]+"), headers)
  end
  at = tonumber(args[2])
end

function request()
  at = at % #requests + 1
  return requests[at]
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format('{"requests":%d,"seconds":%f,"p99":%f,"errors":%d}\n', summary.requests,
    summary.duration / 1e6, latency:percentile(99) / 1e3, errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
