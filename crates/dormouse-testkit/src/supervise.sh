# Runs a server until standard input closes. The test process holds the other end of that input, so
# the kernel closes it however that process ends. The server's process id is printed.
#
# Arguments: STOP_SIGNAL PROGRAM [ARGUMENT...]

signal=$1
shift

# A background command's input is /dev/null, unless it is given another.
exec 3<&0 </dev/null

"$@" >&2 &
server=$!
echo "$server"
exec >&2

{
    read -r _ <&3
    # A server that has only just started may still ignore the signal.
    while kill -s "$signal" "$server"; do sleep 1; done
} &
watcher=$!

wait "$server"
kill "$watcher"
