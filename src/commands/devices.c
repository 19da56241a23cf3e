// acflux devices.
#include "acflux/device.h"
#include "src/commands/command.h"

static AcfStatus devices(const Arguments *arguments, AcfError *error) {
  (void)arguments, (void)error;
  acf_devices_print(stdout);
  return ACF_OK;
}

const Command devices_command = {
    .name = "devices",
    .operands = "",
    .summary = "List the back ends and their devices, and why any is unavailable",
    .run = devices,
};
