using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Solvers.Shared;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>
/// How the closed loop's newest limits differed from the declared ones, so that they can be made again under other params.
/// </summary>
internal sealed class StepLimits(Instance instance)
{
    private readonly RowLimit[] held = new RowLimit[instance.Layout.Rows.Length];
    private readonly RowLimit[] declared = new RowLimit[instance.Layout.Rows.Length];
    private bool isKnown;

    public void Forget() => isKnown = false;

    /// <summary>The instance must still be the one that the limits were made for.</summary>
    public void Take(RowLimits limits)
    {
        limits.Rows.CopyTo(held);
        for (int r = 0; r < declared.Length; r++)
        {
            declared[r] = RowLimit.Declared(instance, r);
        }

        isKnown = true;
    }

    public RowLimits For(Instance other)
    {
        RowLimits limits = RowLimits.Declared(other);
        Span<RowLimit> rows = limits.Edit();
        for (int r = 0; isKnown && r < rows.Length; r++)
        {
            rows[r] = new RowLimit(
                Carry(held[r].Lower, declared[r].Lower, rows[r].Lower),
                Carry(held[r].Upper, declared[r].Upper, rows[r].Upper),
                held[r].Sigma == declared[r].Sigma ? rows[r].Sigma : held[r].Sigma,
                held[r].Price == declared[r].Price ? rows[r].Price : held[r].Price);
        }

        return limits;
    }

    private static double Carry(double held, double before, double now) =>
        held == before || !double.IsFinite(now) ? now : held + (now - before);
}
