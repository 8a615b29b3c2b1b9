# Read by .ci/run. Installs the Debian packages that are missing, and starts the servers that are not up.
# A server whose TEST_*_URL is set is left alone.

has() { command -v "$1" >/dev/null; }

listens() { node -e "net.connect($1, '127.0.0.1', () => process.exit(0)).on('error', () => process.exit(1))"; }

need() {
  echo "Installing $*"
  [ -n "${updated:-}" ] || apt-get update -qq
  updated=yes
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

await() {
  tries=0
  until "$@" >/dev/null 2>&1; do
    [ $((tries += 1)) -le 60 ] || { echo "Still failing after a minute: $*" >&2; exit 1; }
    sleep 1
  done
}

has git || need git
{ has python3 && has make && has g++; } || need python3 make g++
has curl || need curl
has openssl || need openssl
has nginx || need nginx
has caddy || need caddy
# The programs alone: the tests start their own, on loopback.
has apache2 || need apache2-bin
has pgbouncer || need pgbouncer
[ -n "${CHROMIUM_PATH:-}" ] || has chromium || need chromium
[ -n "${CHROMIUM_PATH:-}" ] || has chromium-headless-shell || need chromium-headless-shell

# Debian's PostgreSQL and MariaDB let their administrators in by socket only, so a server that refuses the tests'
# default login gets a user for this run.
password=$(node -p "crypto.randomUUID()")

if [ -z "${TEST_POSTGRES_URL:-}" ]; then
  listens 5432 || has pg_ctlcluster || need postgresql
  listens 5432 || pg_ctlcluster --skip-systemctl-redirect "$(ls /etc/postgresql | tail -n 1)" main start
  await pg_isready -h 127.0.0.1
  if ! psql -w -h 127.0.0.1 -U postgres -c 'select 1' >/dev/null 2>&1; then
    (cd / && su postgres -c 'psql -q -v ON_ERROR_STOP=1') <<SQL
select 'create role zest_ci' where not exists (select from pg_roles where rolname = 'zest_ci') \gexec
alter role zest_ci login superuser password '$password';
SQL
    export TEST_POSTGRES_URL="postgres://zest_ci:$password@127.0.0.1:5432/postgres"
  fi
fi

if [ -z "${TEST_MYSQL_URL:-}" ]; then
  listens 3306 || has mariadbd || need mariadb-server
  if ! listens 3306; then
    install -d -o mysql /run/mysqld
    start-stop-daemon --start --oknodo --background --exec /usr/sbin/mariadbd -- --user=mysql
  fi
  await mariadb-admin ping
  if ! mariadb -h 127.0.0.1 -u root -e 'select 1' >/dev/null 2>&1; then
    mariadb <<SQL
create or replace user zest_ci@localhost identified by '$password';
grant all on *.* to zest_ci@localhost with grant option;
SQL
    export TEST_MYSQL_URL="mysql://zest_ci:$password@127.0.0.1:3306"
  fi
fi

if [ -z "${TEST_REDIS_URL:-}" ]; then
  listens 6379 || has redis-server || need redis-server
  listens 6379 || redis-server --daemonize yes --bind 127.0.0.1 --save '' --dir /tmp
  await listens 6379
fi
