-- Defines the action "http-request lua.pulsegate URL", which asks the gate at that URL about the request.
-- It leaves the answer in the variables txn.pg_*, and haproxy.cfg acts on them.

local TIMEOUT_SECONDS = 1
local TOKEN = os.getenv("PULSEGATE_CLIENT_TOKEN")

local VARIABLES = {
    ["x-ratelimit-limit"] = "txn.pg_limit",
    ["x-ratelimit-remaining"] = "txn.pg_remaining",
    ["x-ratelimit-reset"] = "txn.pg_reset",
    ["ratelimit"] = "txn.pg_ratelimit",
    ["ratelimit-policy"] = "txn.pg_policy",
    ["retry-after"] = "txn.pg_retry",
}

-- The gate gets only the headers that it reads, so that a visitor cannot make the call fail by sending many.
local function headers_for(txn, target)
    local headers = {}
    for name in target:lower():gmatch("header:([%w_-]+)") do
        headers[name] = txn.f:req_fhdr(name)
    end
    local earlier_hops = txn.f:req_fhdr("x-forwarded-for")
    headers["x-forwarded-for"] = (earlier_hops and earlier_hops .. ", " or "") .. txn.f:src()
    headers["x-forwarded-method"] = txn.f:method()
    headers["x-forwarded-uri"] = txn.f:path()
    headers["pulsegate-token"] = TOKEN

    local lines = {}
    for name, value in pairs(headers) do
        lines[#lines + 1] = name .. ": " .. value .. "\r\n"
    end
    return table.concat(lines)
end

-- HAProxy's own HTTP client would repeat a call that times out, and so charge one visit several times.
local function send(address, port, request)
    local socket = core.tcp()
    socket:settimeout(TIMEOUT_SECONDS)
    local response = socket:connect(address, port) and socket:send(request) and socket:receive("*a")
    socket:close()
    return response or ""
end

core.register_action("pulsegate", { "http-req" }, function(txn, url)
    local address, port, target = url:match("^http://%[?([%x.:]-)%]?:(%d+)(/.*)$")
    assert(address, "the gate's URL must start with http://, an IP address and a port: " .. url)

    local request = "GET " .. target .. " HTTP/1.0\r\n" .. headers_for(txn, target) .. "\r\n"
    local response = send(address, tonumber(port), request)
    local status, head, body = response:match("^HTTP/1%.%d (%d+)(.-)\r\n\r\n([^\n]*)")
    if not status then
        txn:Warning("Pulsegate did not answer at " .. url)
        status, head, body = 503, "", ""
    end
    txn:set_var("txn.pg_status", tonumber(status))
    txn:set_var("txn.pg_body", body)
    for name, value in head:gmatch("\r\n([%w-]+): ([^\r]*)") do
        local variable = VARIABLES[name:lower()]
        if variable then
            txn:set_var(variable, value)
        end
    end
end, 1)
