using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>Lets hard bounds up to a firmness be broken at a price in natural units. The default lets none.</summary>
internal readonly record struct Relaxation(Firmness Upto, double Price)
{
    /// <summary>By this factor each level of firmness is dearer than the one below.</summary>
    private const double Step = 100;

    /// <summary>The price of a hard row, or infinity where it must hold.</summary>
    public double PriceOf(in BoundRow row) =>
        Price == 0 || row.Firmness > Upto ? double.PositiveInfinity : Price * (row.Firmness == Firmness.Output ? 1 : row.Firmness == Firmness.Coupled ? Step : Step * Step);
}
