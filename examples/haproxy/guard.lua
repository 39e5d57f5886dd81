-- Asks `registry guard` about a request, and sets txn.guard_status and txn.guard_reason.
-- If the guard does not answer, they stay unset, and haproxy.cfg refuses the request.

local function ask_guard(txn, host, port)
    -- Nothing that the client sent as a header is passed on. Without a certificate, X-Client-Cert is empty.
    local certificate = txn.c:base64(txn.f:ssl_c_der() or "")
    local question = "GET / HTTP/1.0\r\n"
        .. "X-Client-Cert: " .. certificate .. "\r\n"
        .. "X-Original-URI: " .. txn.f:url() .. "\r\n\r\n"

    local socket = core.tcp()
    socket:settimeout(10)
    local answer = socket:connect(host, tonumber(port)) and socket:send(question) and socket:receive("*a")
    socket:close()
    if answer then
        txn:set_var("txn.guard_status", answer:match("^HTTP/1%.%d (%d+) ") or "")
        txn:set_var("txn.guard_reason", answer:match("\r\nX%-Guard%-Reason: ([%w-]+)") or "")
    end
end

core.register_action("ask_guard", { "http-req" }, ask_guard, 2)
