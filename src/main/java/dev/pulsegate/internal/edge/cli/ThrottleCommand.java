package dev.pulsegate.internal.edge.cli;

import picocli.CommandLine.Command;

@Command(
        name = "throttle",
        description = "Shows and changes throttles, which limit how often each caller may use your own endpoints.",
        synopsisSubcommandLabel = "COMMAND",
        subcommands = {
            StatusCommand.ThrottleStatusCommand.class,
            ThrottleChangeCommand.SetThrottleCommand.class,
            ThrottleChangeCommand.DeleteThrottleCommand.class,
            ThrottleChangeCommand.BanCommand.class,
            ThrottleChangeCommand.UnbanCommand.class,
            ThrottleChangeCommand.ClearCommand.class
        })
final class ThrottleCommand {}
