# Which driver each AGV has. Copy this file, and give it as --vehicles or vehicles:=.
# An AGV that is not listed is `external`: you run its driver. docs/drivers.md has every setting.
vehicles: {}
#  "1": {driver: velocity, max_speed: 0.8, stamped: true}
#  "2": {driver: vda5050, manufacturer: acme, serial: "0042", version: 2.1.0}
#  "3": {driver: simulated}
#
# broker:
#   host: 127.0.0.1
#   username: fleet
#   password_file: /run/secrets/mqtt
#   tls: true
