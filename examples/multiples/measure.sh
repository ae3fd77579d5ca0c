# For each image of the single reflector: its false twin in dB, and the width over which it is imaged, in m.
set -e -o pipefail

# The largest amplitude between two depths, in the mean trace under the nodes.
peak() {
    cube-window <"$1" min1="$2" max1="$3" min2=1600 max2=2400 | cube-math reduce=mean along=2 | cube-info get=maxabs
}

# Where the reflector has half or more of its amplitude under the nodes.
width() {
    cube-window <"$1" min1=360 max1=440 | cube-math reduce=max along=1 \
        | cube-math expr="$(cube-info "$1" get=d2) * (in >= $(peak "$1" 300 500) / 2)" | cube-info get=sum
}

echo image crosstalk width
for image in "$@"; do
    awk -v name="${image##*/}" -v real="$(peak "$image" 300 500)" -v twin="$(peak "$image" 740 860)" \
        -v width="$(width "$image")" 'BEGIN { printf "%s %.1f %d\n", name, 20 * log(twin / real) / log(10), width }'
done
