#!/usr/bin/env bash
# Runs its arguments as two ranks of Open MPI, on two hosts that only TCP joins, and prints the bytes that the first has sent.
# The hosts are network namespaces within a private one, so nothing outlasts it. It needs root and iproute2.
set -euo pipefail
[ -n "${IS_PRIVATE:-}" ] || IS_PRIVATE=1 exec unshare --net --mount bash "$0" "$@"

net=10.99.0
mkdir -p /run/netns
mount -t tmpfs none /run/netns
ip link set lo up
ip link add switch type bridge
ip address add $net.9/24 dev switch
ip link set switch up
for host in 1 2; do
    ip netns add $net.$host
    ip link add port$host type veth peer name wire netns $net.$host
    ip link set port$host master switch up
    ip -n $net.$host address add $net.$host/24 dev wire
    for link in wire lo; do ip -n $net.$host link set $link up; done
done

# This stands for ssh.
agent=$(mktemp)
trap 'rm -f "$agent"' EXIT
cat >"$agent" <<'END'
#!/bin/sh
address=$1
shift
exec ip netns exec "$address" unshare --uts sh -c "hostname host${address##*.}; $*"
END
chmod +x "$agent"

mpirun --allow-run-as-root --host $net.1,$net.2 -n 2 --bind-to none \
    --mca plm_rsh_agent "$agent" --mca plm_rsh_no_tree_spawn 1 --mca pml ob1 --mca btl tcp,self \
    --mca btl_tcp_if_include $net.0/24 --mca oob_tcp_if_include $net.0/24 --mca mpi_yield_when_idle 1 "$@" >&2
awk '$1 == "port1:" { print $2 }' /proc/net/dev
