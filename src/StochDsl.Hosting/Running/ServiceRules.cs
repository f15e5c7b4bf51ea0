using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Storage;

namespace StochDsl.Hosting.Running;

/// <summary>A service's options, checked and with their defaults filled in.</summary>
internal sealed record ServiceRules(TimeSpan Sample, TimeSpan ResumeWithin)
{
    /// <summary>Timers count in milliseconds, and one waits for 49 days at most.</summary>
    private const double ShortestSample = 1e-3, LongestSample = 30 * 86_400;

    /// <summary>Room for some rows in each of its files.</summary>
    private const long LeastJournalBytes = 100_000;

    /// <exception cref="ArgumentException">An option is out of range, or the sample time is unknown or not the model's.</exception>
    public static ServiceRules Of(Controller controller, ServiceOptions options)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(options.Folder);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.HandBackSteps, 1);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.JournalBytes, LeastJournalBytes);
        double? assumed = controller.SampleSeconds;
        double seconds = options.SampleTime?.TotalSeconds ?? assumed
            ?? throw new ArgumentException("Nothing says how often to step. Write `sample` in the problem file, or set SampleTime.");
        if (seconds is not (>= ShortestSample and <= LongestSample))
        {
            throw new ArgumentException($"A service steps every 1 ms to 30 days, not every {Format.Duration(seconds)}.");
        }

        if (assumed is double own && Math.Abs((own / seconds) - 1) > IdentifiedModel.SameSample)
        {
            throw new ArgumentException(
                $"The model is for a sample time of {Format.Duration(own)}, and SampleTime is {Format.Duration(seconds)}. Leave it out.");
        }

        return new(TimeSpan.FromSeconds(seconds), options.ResumeWithin ?? TimeSpan.FromSeconds(StateFile.FreshSeconds(seconds)));
    }
}
