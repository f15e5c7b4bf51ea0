using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Outcomes.Running;

/// <summary>Starts a controller from its state file, and keeps that current.</summary>
internal sealed class StateKeeper
{
    /// <summary>After so many missed steps, what the controller remembers of the plant is stale.</summary>
    private const int StaleSteps = 10;

    private readonly Controller controller;
    private readonly Destination file;
    private readonly FindingLog log;

    /// <exception cref="RecordingException">The file is damaged or foreign. It stays as it is.</exception>
    /// <exception cref="ToolException">The file cannot be written.</exception>
    public StateKeeper(Controller controller, Destination file, double? sampleSeconds, FindingLog log)
    {
        (this.controller, this.file, this.log) = (controller, file, log);
        controller.MarkInitialParams();
        if (File.Exists(file.FullPath))
        {
            using FileStream stream = Runtime.Storage.StateFile.Json.Open(file.FullPath);
            if (!controller.RestoreState(stream, file.Name))
            {
                log.Add(Finding.Warning(Mistake.StateCarriedOver, file.Name, "The state was saved under another model, and is carried over to this one. To start afresh, move the file away."));
            }

            if ((DateTime.UtcNow - File.GetLastWriteTimeUtc(file.FullPath)).TotalSeconds is double age && age > Math.Max(60, StaleSteps * sampleSeconds ?? double.PositiveInfinity))
            {
                log.Add(Finding.Warning(Mistake.StateCarriedOver, file.Name,
                    $"The state is {Format.Duration(age, 2)} old, and the next line is taken as the next step. If the plant has moved since, move the file away to start afresh."));
            }
        }

        if (TrySave() is string cause)
        {
            throw new ToolException(Mistake.Unwritable, file.Name, $"The state cannot be written: {cause}. Choose another place.");
        }
    }

    /// <summary>A full disk must not stop the control of a plant.</summary>
    public void Save()
    {
        if (TrySave() is string cause)
        {
            log.Add(Finding.Warning(Mistake.StateNotSaved, file.Name, $"The state cannot be written: {cause}. The loop goes on, and tries again at every step; until then a restart would begin from an older state."));
        }
    }

    private string? TrySave()
    {
        try
        {
            controller.SaveState(file.FullPath);
            return null;
        }
        catch (Exception failure) when (Destination.IsFileFault(failure))
        {
            return Destination.CauseOf(failure);
        }
    }
}
