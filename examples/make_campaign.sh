#!/bin/sh
# Simulates a campaign into a folder: four shots at each of eight temperatures, with 2 % noise,
# through a detector that lags by 2 ms. Shot 10 is 12 % off. The truth is 1/a = 0.06 + T/7500 s/mm2.
set -eu
folder=${1:?usage: make_campaign.sh FOLDER}
tool=${RADFLASH:-$(dirname "$0")/../build/examples/radflash}
mkdir -p "$folder"
printf 'Thickness/mm\t2\nPulse_Width/ms\t0.6\nID\tTemperature/K\n' >"$folder/run.met"
for shot in $(seq -w 32); do
  kelvin=$((300 + (${shot#0} - 1) / 4 * 100))
  percent=$((${shot#0} == 10 ? 112 : 100))
  "$tool" simulate --model classical --thickness 2mm --pulse 0.6ms --biot 0.1 --lag 2ms \
    --diffusivity "$((75000000 * percent / (450 + kelvin)))e-12m2/s" \
    --pretrigger 50ms --duration 0.6s --points 2000 --noise 0.02 --seed "${shot#0}" >"$folder/shot_$shot.csv"
  printf '%s\t%s\n' "${shot#0}" "$kelvin" >>"$folder/run.met"
done
