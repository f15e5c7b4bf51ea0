using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// The normal equations of a Gauss-Newton step on curves and equations together. Each output's own unknowns are eliminated by
/// themselves, so only the curves' are solved for at once.
/// </summary>
internal sealed class CurveSystem
{
    /// <summary>Keeps the factors finite where unknowns depend on each other.</summary>
    public const double LeastDamping = 1e-11;

    /// <summary>No slope changes by more than this logarithm in a step, since the errors are far from linear in it.</summary>
    private const double LongestStep = 1.5;

    private readonly CurvedEquations fit;

    /// <summary>Where each curve's unknowns begin, and then their end.</summary>
    private readonly int[] starts;
    private readonly Block[] blocks;
    private readonly Reduced undamped;

    public CurveSystem(CurvedEquations fit)
    {
        this.fit = fit;
        starts = [.. Enumerable.Range(0, fit.Shapes.Length + 1).Select(count => fit.Shapes.Take(count).Sum(shape => shape.Unknowns))];
        double[][][] onTable = Array.ConvertAll(fit.Shapes, shape => shape.Derivatives(fit.Logged.OnTable(shape.Signal)));
        blocks = [.. fit.Equations.Select(equation => BlockOf(equation, onTable))];
        undamped = Reduce(LeastDamping, keepsNoise: new bool[blocks.Length]);
    }

    /// <summary>For each curve, how many of its unknowns the rows determine, rather than the prior.</summary>
    public double[] Determined()
    {
        CholeskyFactor factor = new(WithPriors(undamped, fit.Shapes).Products, LeastDamping);
        double VarianceOf(int curve, double[] term)
        {
            double[] whole = [.. new double[starts[curve]], .. term, .. new double[starts[^1] - starts[curve + 1]]];
            factor.Forward(whole);
            return Vectors.Dot(whole, whole);
        }

        // One unknown of each curve only scales it, which its ends undo.
        double DeterminedOf(CurveShape shape, int curve) =>
            Math.Max(shape.Unknowns - 1 - (shape.Prior.Stiffness * shape.Prior.Terms.Sum(term => VarianceOf(curve, term))), 0);
        return [.. fit.Shapes.Select(DeterminedOf)];
    }

    /// <summary>For each curve after the first few, what a step would take from the deviance by freeing it along with those.</summary>
    public double[] Promises(int fitted)
    {
        (double[][] products, double[] right) = WithPriors(undamped, fit.Shapes);
        double PromiseOf(int curve)
        {
            int[] chosen = [.. Enumerable.Range(0, starts[fitted]), .. PlacesOf(curve)];
            double[] explained = Array.ConvertAll(chosen, place => right[place]);
            new CholeskyFactor(Gram.Part(products, chosen), LeastDamping).Forward(explained);
            return explained.Skip(starts[fitted]).Sum(part => part * part);
        }

        return [.. Enumerable.Range(fitted, fit.Shapes.Length - fitted).Select(PromiseOf)];
    }

    /// <param name="shapes">Those of the fit, with the priors that are to hold.</param>
    /// <param name="damping">As a share of the diagonal.</param>
    public CurvedEquations Step(CurveShape[] shapes, double damping)
    {
        // Damping alone would halt the whole fit where a noise filter has come to its edge, so such a filter stays as it is.
        bool[] keepsNoise = new bool[blocks.Length];
        while (true)
        {
            Reduced reduced = Reduce(damping, keepsNoise);
            (double[][] products, double[] right) = WithPriors(reduced, shapes);
            double[] step = LimitedStep.Find(new CholeskyFactor(products, damping), right, [.. shapes.SelectMany(LimitsOf)]);
            double share = LongestStep / Math.Max(step.Select(Math.Abs).DefaultIfEmpty().Max(), LongestStep);
            Equation[] equations = [.. reduced.Eliminations.Select((part, output) => MovedEquation(output, part, step, share))];
            int[] outside = [.. Enumerable.Range(0, blocks.Length).Where(i => !keepsNoise[i] && !equations[i].Noise.IsInvertible)];
            if (outside.Length == 0)
            {
                double[] taken = Array.ConvertAll(step, change => double.IsFinite(share * change) ? share * change : 0);
                CurveShape[] moved = [.. shapes.Select((shape, curve) => shape.Moved(taken.AsSpan(starts[curve], shape.Unknowns)))];
                return new CurvedEquations(fit.Logged, moved, equations);
            }

            Array.ForEach(outside, output => keepsNoise[output] = true);
        }
    }

    private IEnumerable<int> PlacesOf(int curve) => Enumerable.Range(starts[curve], starts[curve + 1] - starts[curve]);

    private Block BlockOf(Equation equation, double[][][] onTable)
    {
        int[] curves = [.. Enumerable.Range(0, onTable.Length).Where(curve => fit.Involves(equation.Output, fit.Shapes[curve].Signal))];
        double[][] columns = fit.Gradients(equation.Output, curves.Select(curve => (fit.Shapes[curve], onTable[curve])));
        double[][] products = Gram.Of([.. columns, fit.Errors[equation.Output]], ..);
        return new Block(fit.Logged.WithPrior(products, equation.Regressors), [.. curves.SelectMany(PlacesOf)]);
    }

    private Reduced Reduce(double damping, bool[] keepsNoise)
    {
        Reduced reduced = new(Gram.Zeros(starts[^1]), new double[starts[^1]], new Elimination[blocks.Length]);
        for (int output = 0; output < blocks.Length; output++)
        {
            (double[][] products, int[] places) = blocks[output];
            int own = fit.Equations[output].Unknowns;
            int free = keepsNoise[output] ? fit.Equations[output].Weights.Length : own;
            CholeskyFactor factor = new(products[..free], damping);
            double[][] couplings = Array.ConvertAll(products[own..], row => row[..free]);
            Array.ForEach(couplings, coupling => factor.Forward(coupling));
            reduced.Eliminations[output] = new Elimination(factor, couplings);
            double Left(int i, int j) => (products[own + i][own + j] - Vectors.Dot(couplings[i], couplings[j])) / fit.Variances[output];
            for (int i = 0; i < places.Length; i++)
            {
                reduced.Right[places[i]] += Left(places.Length, i);
                for (int j = 0; j <= i; j++)
                {
                    reduced.Products[places[i]][places[j]] += Left(i, j);
                }
            }
        }

        return reduced;
    }

    private (double[][] Products, double[] Right) WithPriors(Reduced reduced, CurveShape[] shapes)
    {
        double[][] products = Array.ConvertAll(reduced.Products, row => row.ToArray());
        double[] right = [.. reduced.Right];
        void AddSquare(int first, double weight, double[] factors, double present)
        {
            Vectors.Add(-weight * present, factors, right.AsSpan(first));
            for (int i = 0; i < factors.Length; i++)
            {
                Vectors.Add(weight * factors[i], factors.AsSpan(0, i + 1), products[first + i].AsSpan(first));
            }
        }

        for (int curve = 0; curve < shapes.Length; curve++)
        {
            double[] logSlopes = shapes[curve].LogSlopes;
            CurvePrior prior = shapes[curve].Prior;
            foreach (double[] term in prior.Terms)
            {
                AddSquare(starts[curve], prior.Stiffness, term, Vectors.Dot(term, logSlopes));
            }

            // Raising all slopes alike changes nothing, so the step is asked to keep their mean.
            AddSquare(starts[curve], PlacesOf(curve).Max(place => products[place][place]), shapes[curve].Shares(), present: 0);
        }

        return (products, right);
    }

    /// <summary>For the slopes that a step could take beyond <see cref="Curve.SlopeLimit"/>.</summary>
    private IEnumerable<StepLimit> LimitsOf(CurveShape shape, int curve)
    {
        double[] logSlopes = shape.LogSlopes;
        for (int k = 0; k < logSlopes.Length; k++)
        {
            double room = Math.Log(Curve.SlopeLimit) - Math.Abs(logSlopes[k]);
            if (room < LongestStep)
            {
                double[] inwards = new double[starts[^1]];
                inwards[starts[curve] + k] = -Math.Sign(logSlopes[k]);
                yield return new StepLimit(inwards, -room);
            }
        }
    }

    /// <param name="share">Of the step, which is taken.</param>
    private Equation MovedEquation(int output, Elimination elimination, double[] curveStep, double share)
    {
        double[] step = [.. elimination.Couplings[^1]];
        int[] places = blocks[output].Places;
        for (int i = 0; i < places.Length; i++)
        {
            Vectors.Add(-curveStep[places[i]], elimination.Couplings[i], step);
        }

        double[] whole = new double[fit.Equations[output].Unknowns];
        Vectors.Add(share, elimination.Factor.Backward(step), whole);
        return fit.Equations[output].Moved(whole);
    }

    /// <summary>One output's products: of the gradients by its own unknowns, of those by its curves', and last of its errors.</summary>
    /// <param name="Places">Those of its curves' unknowns among all.</param>
    private sealed record Block(double[][] Products, int[] Places);

    /// <summary>The factor L of an output's own products, and L⁻¹ times their products with each later column.</summary>
    private sealed record Elimination(CholeskyFactor Factor, double[][] Couplings);

    /// <summary>The normal equations of the curves alone, without their priors.</summary>
    private sealed record Reduced(double[][] Products, double[] Right, Elimination[] Eliminations);
}
