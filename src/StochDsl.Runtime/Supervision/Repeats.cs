using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Supervision;

/// <summary>
/// Tells a sensor that is stuck from one that repeats its reading because it is coarse or slow. It learns the sensor's habits as it goes.
/// All its fields are doubles, in the order that a saved state has them.
/// </summary>
internal struct Repeats
{
    /// <summary>A reading may be repeated for so many times its longest run so far, before that is suspect.</summary>
    private const double RunsAllowed = 4;

    /// <summary>Until it has changed so often, its habits are not known, and any run of up to so many readings is allowed.</summary>
    private const double FewestChanges = 10, FirstAllowance = 40;

    /// <summary>The longest run fades by this share with each change, so that one long rest does not excuse a sensor for ever.</summary>
    private const double Fading = 1e-3;

    /// <summary>A sensor whose changes are so many times its resolution does not repeat by chance.</summary>
    private const double Fine = 5;

    /// <summary>Any other is stuck once the model has expected so many times its resolution and its noise of it.</summary>
    private const double ExpectedMove = 4;

    /// <summary>Before its first change, its resolution is taken as this share of the reading.</summary>
    private const double GuessedResolution = 0.02;

    /// <summary>A forecast that is right to this share of the change shows a plant without noise, as in a test.</summary>
    private const double Noiseless = 1e-3;

    private double last;

    /// <summary>How many readings in a row have had that value.</summary>
    private double run;
    private double longestRun;
    private double changes;

    /// <summary>The smallest change so far.</summary>
    private double resolution;

    /// <summary>The newest change, or 0 if it was no noise.</summary>
    private double jitter;

    /// <summary>The forecast errors of this run, summed over the steps at which the inputs moved.</summary>
    private double unanswered;

    /// <summary>The length of the last run, if that was taken for a fault.</summary>
    private double suspectRun;
    private double stuck;

    public readonly bool IsStuck => stuck != 0;

    /// <param name="std">That of the signal's forecast errors.</param>
    [MethodImpl(Inline)]
    public void Read(double reading, double std)
    {
        if (run > 0 && reading == last)
        {
            run++;
            stuck = IsStuck || IsOverdue(std) ? 1 : 0;
            return;
        }

        if (run > 0)
        {
            EndRun(Math.Abs(reading - last));
        }

        last = reading;
        run = 1;
    }

    /// <summary>Takes note of the error with which the newest reading was forecast.</summary>
    [MethodImpl(Inline)]
    public void NoteError(double error, bool inputsMoved)
    {
        if (run == 1 && Math.Abs(error) < Noiseless * jitter)
        {
            jitter = 0;
        }
        else if (run > 1 && inputsMoved)
        {
            unanswered += error;
        }
    }

    private readonly bool IsOverdue(double std)
    {
        bool isKnown = changes >= FewestChanges;
        if (run <= Max(RunsAllowed * longestRun, isKnown ? 0 : FirstAllowance))
        {
            return false;
        }

        double step = changes > 0 ? resolution : GuessedResolution * Math.Abs(last);
        bool isNoisy = isKnown && jitter > Fine * step;
        return isNoisy || (step + std > 0 && Math.Abs(unanswered) > ExpectedMove * (step + std));
    }

    [MethodImpl(Inline)]
    private void EndRun(double change)
    {
        // A suspect run was a habit after all if it ends with a single step of the sensor, or follows another as long.
        bool isHabit = !IsStuck || change < 2 * resolution || run <= 2 * suspectRun;
        longestRun = Max(longestRun * (1 - Fading), isHabit ? run : 1);
        suspectRun = isHabit ? 0 : run;
        resolution = changes > 0 ? Min(change, resolution) : change;
        changes++;
        jitter = change;
        unanswered = 0;
        stuck = 0;
    }
}
