# Runs a server until standard input closes, and then removes its directory. The test process holds
# the other end of that input, so the kernel closes it however that process ends.
#
# Arguments: DIRECTORY STOP_SIGNAL PREPARE SERVE, of which the last two are quoted command lines.

directory=$1 signal=$2 prepare=$3 serve=$4
trap 'cd / && rm -rf "$directory"' EXIT

# A background command's input is /dev/null, unless it is given another.
exec 3<&0 </dev/null

eval "$prepare" || exit
eval "exec $serve" &
server=$!

{
    read -r _ <&3
    # A server that has only just started may still ignore the signal.
    while kill -s "$signal" "$server"; do sleep 1; done
} &
watcher=$!

wait "$server"
kill "$watcher"
