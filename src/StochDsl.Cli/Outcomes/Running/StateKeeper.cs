using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Storage;

namespace StochDsl.Cli.Outcomes.Running;

/// <summary>Starts a controller from its state file, and keeps that current. No other loop can use the file meanwhile.</summary>
internal sealed class StateKeeper(Controller controller, Destination file, FindingLog log) : IDisposable
{
    private readonly ClaimedFile claimed = new(file.FullPath);

    /// <exception cref="RecordingException">The file is damaged or foreign. It stays as it is.</exception>
    /// <exception cref="ToolException">The file is in use, or cannot be written.</exception>
    public void Start(double? sampleSeconds)
    {
        Claim();
        controller.MarkInitialParams();
        bool exists = File.Exists(file.FullPath);
        if (exists)
        {
            Restore(sampleSeconds);
        }

        // A restart on a full disk must go on as the loop before it would have. A new file or a forbidden one is a mistake in the call.
        Exception? failure = TrySave();
        if (failure is UnauthorizedAccessException || (failure is not null && !exists))
        {
            throw new ToolException(
                Mistake.Unwritable, file.Name, $"The state cannot be written: {FileFault.CauseOf(failure)}. Choose another place.");
        }

        WarnOf(failure);
    }

    /// <summary>A full disk must not stop the control of a plant.</summary>
    public void Save() => WarnOf(TrySave());

    public void Dispose() => claimed.Dispose();

    private void Claim()
    {
        try
        {
            if (!claimed.TryClaim())
            {
                throw new ToolException(
                    Mistake.InUse, file.Name, "Another loop is using this state. Stop that one, or give each loop its own file.");
            }
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            // Every save tries again, and says why it cannot.
        }
    }

    private void Restore(double? sampleSeconds)
    {
        using FileStream stream = StateFile.Json.Open(file.FullPath);
        if (!controller.RestoreState(stream, file.Name))
        {
            log.Add(Finding.Warning(Mistake.StateCarriedOver, file.Name,
                "The state was saved under another model, and is carried over to this one. To start afresh, move the file away."));
        }

        double age = (DateTime.UtcNow - File.GetLastWriteTimeUtc(file.FullPath)).TotalSeconds;
        if (sampleSeconds is double sample && age > StateFile.FreshSeconds(sample))
        {
            log.Add(Finding.Warning(Mistake.StateCarriedOver, file.Name,
                $"The state is {Format.Duration(age, 2)} old, and the next line is taken as the next step. " +
                "If the plant has moved since, move the file away to start afresh."));
        }
    }

    private void WarnOf(Exception? failure)
    {
        if (failure is not null)
        {
            log.Add(Finding.Warning(Mistake.StateNotSaved, file.Name,
                $"The state cannot be written: {FileFault.CauseOf(failure)}. " +
                "The loop goes on, and tries again at every step; until then a restart would begin from an older state."));
        }
    }

    private Exception? TrySave()
    {
        try
        {
            claimed.Replace(controller.SaveState);
            return null;
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            return failure;
        }
    }
}
