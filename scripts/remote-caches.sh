#!/usr/bin/env bash
# Starts nginx with WebDAV and moto's S3 server on loopback, and stops them when it ends.
#
#   scripts/remote-caches.sh          serves until interrupted
#   scripts/remote-caches.sh GEOMC    tests that binary against both
#
# Needs nginx, curl, openssl and `pip install 'moto[server]'`. PORT is the first of three ports.
set -euo pipefail

port=${PORT:-18480}
http=http://127.0.0.1:$port/geomc
https=https://127.0.0.1:$((port + 1))/geomc
bucket=http://127.0.0.1:$((port + 2))/geomc
folder=$(mktemp -d)
servers=()
trap 'kill "${servers[@]}" 2>/dev/null || true; wait; rm -rf "$folder"' EXIT

export GEOMC_REMOTE_USER=team GEOMC_REMOTE_PASSWORD=example GEOMC_REMOTE_CA_FILE=$folder/cert.pem
export AWS_ACCESS_KEY_ID=example AWS_SECRET_ACCESS_KEY=example AWS_REGION=us-east-1
unset GEOMC_REMOTE_TOKEN AWS_SESSION_TOKEN

openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=loopback \
  -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE \
  -keyout "$folder/key.pem" -out "$folder/cert.pem" 2>/dev/null
echo 'team:{PLAIN}example' >"$folder/users"
cat >"$folder/nginx.conf" <<EOF
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
  access_log off;
  log_not_found off;
  client_body_temp_path body;
  proxy_temp_path body;
  fastcgi_temp_path body;
  scgi_temp_path body;
  uwsgi_temp_path body;
  server {
    listen 127.0.0.1:$port;
    listen 127.0.0.1:$((port + 1)) ssl;
    ssl_certificate cert.pem;
    ssl_certificate_key key.pem;
    auth_basic geomc;
    auth_basic_user_file users;
    root entries;
    dav_methods PUT;
    create_full_put_path on;
    client_max_body_size 1g;
  }
}
EOF
nginx -p "$folder" -c nginx.conf -e stderr &
servers+=($!)
moto_server -H 127.0.0.1 -p $((port + 2)) >"$folder/moto.log" 2>&1 &
servers+=($!)

ask() { curl --silent --noproxy '*' --retry 60 --retry-delay 1 --retry-connrefused --output /dev/null "$@"; }
ask "$http"
ask --fail --request PUT "$bucket"

if (($# == 0)); then
  export -p | grep -E ' (GEOMC_REMOTE_[A-Z_]+|AWS_(ACCESS_KEY_ID|SECRET_ACCESS_KEY|REGION))='
  printf '# --remote-cache %s\n' "$http" "$https" "s3+$bucket"
  wait
  exit
fi

for url in "$http/plain" "$https/secure" "s3+$bucket/prefix"; do
  for computed in 1 0; do
    project=$(mktemp -d "$folder/project.XXXXXX")
    echo '{shapes: {part: sphere(30) - box(40)}, targets: {part: [stl]}}' >"$project/geomc.yaml"
    said=$("$1" build -C "$project" --json --remote-cache "$url" 2>&1)
    if [[ $said != *"\"nodes_computed\": $computed"* || $said == *"remote cache"* ]]; then
      printf '%s: expected %s nodes computed and no warning\n%s\n' "$url" "$computed" "$said" >&2
      exit 1
    fi
  done
  echo "ok $url"
done
