namespace StochDsl.Runtime.Generated;

/// <summary>How a risk turns into a number of deviations.</summary>
public enum Margin
{
    /// <summary>The bound is on the mean alone.</summary>
    None,

    /// <summary>The normal quantile.</summary>
    Gaussian,

    /// <summary>Cantelli's inequality, which holds for any distribution.</summary>
    Cantelli,

    /// <summary>The one-sided Vysochanskij–Petunin inequality.</summary>
    Unimodal,

    /// <summary>The disturbance's own quantile at first, and then whatever keeps the promised rate in closed loop.</summary>
    Adaptive,
}

/// <summary>The sides that a bound has.</summary>
[Flags]
public enum Sides
{
    /// <summary>No side.</summary>
    None = 0,

    /// <summary>A lower limit.</summary>
    Lower = 1,

    /// <summary>An upper limit.</summary>
    Upper = 2,

    /// <summary>Both limits.</summary>
    Both = Lower | Upper,
}

/// <summary>What the problem file fixes of one scalar bound.</summary>
/// <param name="Constraint">The index of the constraint that it belongs to.</param>
/// <param name="Sides">Its sides.</param>
/// <param name="Margin">Its margin.</param>
/// <param name="FirstStep">Its first step.</param>
/// <param name="LastStep">Its last step.</param>
/// <param name="InfluencedFrom">The first step at which an input can reach it. Earlier steps are checked, not solved for.</param>
/// <param name="Soft">Whether it may be broken at a price.</param>
public readonly record struct BoundInfo(
    int Constraint, Sides Sides, Margin Margin, int FirstStep, int LastStep, int InfluencedFrom, bool Soft = false)
{
    /// <summary>Where its constraint is an either-or, the comparison that it belongs to, counted from 1. Otherwise 0.</summary>
    public int Alternative { get; init; }
}

/// <summary>The values of one scalar bound at one step.</summary>
/// <param name="Lower">The lower limit, or negative infinity.</param>
/// <param name="Upper">The upper limit, or infinity.</param>
/// <param name="Risk">The risk that each side may take.</param>
/// <param name="Price">The price for each unit by which a soft bound is broken.</param>
public readonly record struct BoundValues(double Lower, double Upper, double Risk = 0, double Price = 0);
