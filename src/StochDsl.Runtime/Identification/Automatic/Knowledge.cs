using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>What is declared of one output, for a fit on scaled signals.</summary>
/// <param name="Effects">One for each driver, with scaled gains, and with delays as the fitted rows count them.</param>
/// <param name="LongestSettling">The most that its time constants may sum to, in rows, an integrator aside. Null for no limit.</param>
/// <param name="Integrates">Whether the gains are read as slopes.</param>
internal sealed record Knowledge(DeclaredEffect[] Effects, double? LongestSettling, bool Integrates = false)
{
    /// <summary>A declared sign is kept by this much, so that rounding cannot turn it.</summary>
    private const double LeastDrive = 1e-7;

    /// <summary>An output with a declared steady gain settles: its time constants sum to no more than this share of the rows.</summary>
    private const double SettlingShare = 0.25;

    /// <summary>Whether anything is declared. The output is then fitted on no other output, through which an effect could leak.</summary>
    public bool Exists { get; init; }

    public bool DeclaresSize => Effects.Any(effect => effect.DeclaresSize);

    /// <summary>The same delays with any gain, unless there is no effect at all.</summary>
    public static DeclaredEffect AnyGain(DeclaredEffect effect) =>
        effect.IsNone ? effect : effect with { LeastGain = double.NegativeInfinity, MostGain = double.PositiveInfinity };

    public static Knowledge Of(DataSettings settings, int output, Scaling scaling, int rows)
    {
        int lead = settings.Feedthrough ? 1 : 0;
        DeclaredEffect Scaled(int driver)
        {
            DeclaredEffect effect = settings.EffectOf(output, driver);
            double unit = scaling.Spreads[driver] / scaling.Spreads[settings.Drivers.Count + output];
            return effect with
            {
                LeastGain = effect.LeastGain * unit,
                MostGain = effect.MostGain * unit,
                LeastDelay = Math.Max(effect.LeastDelay + lead, 1),
                MostDelay = effect.MostDelay < int.MaxValue ? effect.MostDelay + lead : int.MaxValue,
            };
        }

        DeclaredEffect[] effects = [.. Enumerable.Range(0, settings.Drivers.Count).Select(Scaled)];
        return new Knowledge(effects, effects.Any(effect => effect.DeclaresSize) ? SettlingShare * rows : null)
        {
            Exists = settings.Declares(output),
        };
    }

    /// <summary>
    /// With A(q) y = B(q) u, a gain is B(1)/A(1) and a slope is B(1)/A'(1) at A(1) = 0. So each declaration is linear in the weights.
    /// </summary>
    /// <param name="unknowns">The length of a step, which begins with the changes of the weights.</param>
    public List<StepLimit> LimitsOnStep(Equation equation, int unknowns)
    {
        List<StepLimit> limits = [];
        double Own(Regressor regressor) => regressor.Signal >= Effects.Length ? 1 : 0;

        // Each is of the form: constant + Σ factor · weight ≥ 0.
        void Require(double constant, Func<Regressor, double> factorOf)
        {
            double[] normal = [.. equation.Regressors.Select(factorOf), .. new double[unknowns - equation.Regressors.Length]];
            limits.Add(new StepLimit(normal, -constant - Vectors.Dot(equation.Weights, normal)));
        }

        void RequireGain(int driver, double bound, double side)
        {
            double Drive(Regressor regressor) => regressor.Signal == driver ? side : 0;
            if (bound == 0)
            {
                Require(-LeastDrive, Drive);
            }
            else if (double.IsFinite(bound) && Integrates)
            {
                Require(0, regressor => Drive(regressor) - (side * bound * Own(regressor) * regressor.Delay));
            }
            else if (double.IsFinite(bound))
            {
                Require(-side * bound, regressor => Drive(regressor) + (side * bound * Own(regressor)));
            }
        }

        foreach (DeclaredEffect effect in Effects.Where(effect => !effect.IsNone))
        {
            RequireGain(effect.Driver, effect.LeastGain, side: 1);
            RequireGain(effect.Driver, effect.MostGain, side: -1);
        }

        if (Integrates)
        {
            Require(1, regressor => -Own(regressor));
            Require(-1, Own);
            Require(-1 / LongestSettling!.Value, regressor => Own(regressor) * regressor.Delay);
        }
        else if (LongestSettling is double longest)
        {
            // A(1) ≥ |A'(1)| / longest.
            Require(1, regressor => -Own(regressor) * (1 + (regressor.Delay / longest)));
            Require(1, regressor => -Own(regressor) * (1 - (regressor.Delay / longest)));
        }

        return limits;
    }
}
