#!/bin/sh
# Simulates a sapphire and a tungsten sample in one rig, into a folder for each: three shots at each
# of three temperatures. The signal goes as T^2 x energy x gain / (density x specific heat x thickness).
set -eu
folder=${1:?usage: make_comparison.sh FOLDER}
tool=${RADFLASH:-$(dirname "$0")/../build/examples/radflash}
shot=0
while read -r name millimetres gain kelvin diffusivity density heat seconds; do
  mkdir -p "$folder/$name"
  if [ "$kelvin" = 800 ]; then
    printf 'Thickness/mm\t%s\nDetector_Gain\t%s\nLaser_Energy\t5\nPulse_Width/ms\t0.3\nID\tTemperature/K\n' \
      "$millimetres" "$gain" >"$folder/$name/run.met"
  fi
  amplitude=$((kelvin * kelvin * 5 * gain * 10000 / (density * heat * millimetres)))e-3
  for _ in 1 2 3; do
    shot=$((shot + 1))
    "$tool" simulate --model classical --thickness "${millimetres}mm" --pulse 0.3ms --biot 0.05 \
      --diffusivity "${diffusivity}mm2/s" --amplitude "$amplitude" --pretrigger 50ms --duration "${seconds}s" \
      --points 1000 --noise 0.02 --seed "$shot" >"$folder/$name/shot_$shot.csv"
    printf '%s\t%s\n' "$shot" "$kelvin" >>"$folder/$name/run.met"
  done
done <<TABLE
sapphire 1 5 800 2.8 3980 11783 0.4
sapphire 1 5 1000 2.2 3980 12237 0.5
sapphire 1 5 1200 1.8 3980 12578 0.6
tungsten 3 10 800 46.03 19113 1441 0.2
tungsten 3 10 1000 42.29 19057 1483 0.2
tungsten 3 10 1200 39.38 18999 1524 0.2
TABLE
