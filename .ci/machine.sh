# Read by .ci/run. Installs the Debian packages that are missing, and can start the tests' database servers.

has() { command -v "$1" >/dev/null; }

missing=()
for program in git python3 make g++ curl openssl nginx caddy pgbouncer redis-server; do
  has $program || missing+=($program)
done
has apache2 || missing+=(apache2-bin)
has mariadbd || missing+=(mariadb-server)
has pg_ctlcluster || missing+=(postgresql)
for browser in chromium chromium-headless-shell; do
  [ -n "${CHROMIUM_PATH:-}" ] || has $browser || missing+=($browser)
done
if [ ${#missing[@]} -gt 0 ]; then
  echo "Installing ${missing[*]}"
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
fi

# Each Node process reads these certificates as it starts, and only npm leaves loopback. So they go, if npm has its own.
cafile=$(npm config get cafile)
if [ -f "$cafile" ]; then
  export npm_config_cafile=$cafile
  unset NODE_EXTRA_CA_CERTS
fi

# The servers are this run's own, on loopback. They never wait for the disk, which stalls a server that makes and drops
# hundreds of databases. One whose TEST_*_URL is set is used in its place.
servers=()

start_servers() {
  [ -n "${TEST_POSTGRES_URL:-}" ] || start_postgres
  [ -n "${TEST_MYSQL_URL:-}" ] || start_mariadb
  [ -n "${TEST_REDIS_URL:-}" ] || start_redis
}

stop_servers() {
  # PostgreSQL would answer TERM alone by waiting for its clients, and MariaDB ignores INT.
  for signal in INT TERM; do kill -$signal "${servers[@]}" 2>/dev/null || true; done
  wait
}

start_postgres() {
  local port=$(free_port) data=$CI_DIR/postgres bin=$(ls -dv /usr/lib/postgresql/*/bin | tail -n 1) as_owner=()
  mkdir "$data"
  # It refuses to run as root.
  if [ $UID = 0 ]; then
    chmod 711 "$CI_DIR"
    chown postgres "$data"
    as_owner=(setpriv --reuid postgres --regid postgres --clear-groups env -C /)
  fi
  "${as_owner[@]}" "$bin/initdb" -D "$data" -U postgres -A trust --locale C.UTF-8 --no-sync >/dev/null
  serve postgres "${as_owner[@]}" "$bin/postgres" -D "$data" -h 127.0.0.1 -p $port -k '' --fsync=off \
    --full_page_writes=off --autovacuum=off --max_connections=200
  await postgres pg_isready -h 127.0.0.1 -p $port
  export TEST_POSTGRES_URL=postgres://postgres@127.0.0.1:$port/postgres
}

start_mariadb() {
  local port=$(free_port) own=(--no-defaults --datadir="$CI_DIR/mariadb" --user="$(id -un)" --innodb-flush-method=nosync)
  mariadb-install-db "${own[@]}" --auth-root-authentication-method=normal --skip-test-db >/dev/null
  serve mariadb mariadbd "${own[@]}" --bind-address=127.0.0.1 --port=$port --socket="$CI_DIR/mariadb/socket" \
    --skip-name-resolve --character-set-server=utf8mb4 --innodb-flush-log-at-trx-commit=0 --skip-sync-frm
  await mariadb mariadb-admin --no-defaults -h 127.0.0.1 -P $port -u root ping
  export TEST_MYSQL_URL=mysql://root@127.0.0.1:$port
}

start_redis() {
  local port=$(free_port)
  serve redis redis-server --bind 127.0.0.1 --port $port --save '' --dir "$CI_DIR"
  await redis redis-cli -p $port ping
  export TEST_REDIS_URL=redis://127.0.0.1:$port
}

free_port() { python3 -c "import socket; print(socket.create_server(('127.0.0.1', 0)).getsockname()[1])"; }

# serve <name> <command...>
serve() {
  "${@:2}" >"$CI_DIR/$1.log" 2>&1 &
  servers+=($!)
}

# await <name> <command that succeeds once the server is up...>
await() {
  for _ in {1..300}; do
    "${@:2}" >/dev/null 2>&1 && return
    sleep 0.2
  done
  echo "$1 did not start:" | cat - "$CI_DIR/$1.log" >&2
  exit 1
}
