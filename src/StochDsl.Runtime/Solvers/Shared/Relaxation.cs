using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>Lets hard bounds up to a firmness be broken at a price in natural units. The default lets none.</summary>
internal readonly record struct Relaxation(Firmness Upto, double Price)
{
    /// <summary>A row is broken when it is missed by more than so many times what the solver may miss it by.</summary>
    public const double ClearlyBroken = 10;

    /// <summary>In natural units, breaking a bound costs far more than anything else.</summary>
    private const double LeastPrice = 1e6;

    /// <summary>
    /// A heavy weight pulls against a bound with the square of the stiffness, and the price stays this far above that pull.
    /// </summary>
    private const double PriceOverPull = 1e3;

    /// <summary>A price that is higher by this factor confirms a doubtful verdict.</summary>
    private const double ConfirmingFactor = 1e3;

    /// <summary>By this factor each level of firmness is dearer than the one below.</summary>
    private const double Step = 100;

    /// <summary>For the plan that breaks the rows least.</summary>
    public static Relaxation Usual(Firmness upto, double stiffness) =>
        new(upto, Math.Max(LeastPrice, PriceOverPull * stiffness * stiffness));

    /// <summary>A breach that remains under this shows that no plan keeps the rows.</summary>
    public static Relaxation Confirming(Firmness upto, double stiffness) => new(upto, ConfirmingFactor * Usual(upto, stiffness).Price);

    /// <summary>The price of a hard row, or infinity where it must hold.</summary>
    public double PriceOf(in BoundRow row) =>
        Price == 0 || row.Firmness > Upto ? double.PositiveInfinity : Price * (row.Firmness == Firmness.Output ? 1 : row.Firmness == Firmness.Coupled ? Step : Step * Step);
}
