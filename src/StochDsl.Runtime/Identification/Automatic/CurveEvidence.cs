using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// Weighs a fit with a curve against one without. A log has few levels, so a curve can also tell its rows apart by when they were
/// taken. What it gains by singling out a few upsets, or the rows after a change of the plant, does not count.
/// </summary>
internal static class CurveEvidence
{
    /// <summary>So many upsets of so many rows each are set aside.</summary>
    private const int Upsets = 3, UpsetRows = 6;

    /// <summary>A change is looked for between so many equal parts of the rows.</summary>
    private const int Parts = 20;

    /// <summary>By how much the first fit beats the second in Schwarz's criterion.</summary>
    public static double Lead(CurveFit with, CurveFit without)
    {
        double gain = without.Model.Deviance - with.Model.Deviance;
        double ofUpsets = gain > 0 ? gain * ShareOfUpsets(with.Model, without.Model) : 0;
        double ofChange = GainOfChange(without.Model) - GainOfChange(with.Model);
        return without.Criterion - with.Criterion - Math.Max(ofUpsets, ofChange);
    }

    /// <summary>Of all that the squares of the errors fall by, the share in the few short stretches where they fall most.</summary>
    private static double ShareOfUpsets(CurvedEquations with, CurvedEquations without)
    {
        double[] gains = new double[with.Logged.Count];
        for (int output = 0; output < with.Errors.Length; output++)
        {
            double[] after = with.Errors[output], before = without.Errors[output];
            for (int t = 0; t < gains.Length; t++)
            {
                gains[t] += ((before[t] * before[t]) - (after[t] * after[t])) / without.Variances[output];
            }
        }

        double whole = gains.Sum();
        for (int upset = 0; upset < Upsets; upset++)
        {
            int first = Enumerable.Range(0, gains.Length + 1 - UpsetRows).MaxBy(row => gains[row..(row + UpsetRows)].Sum());
            Array.Clear(gains, first, UpsetRows);
        }

        return whole > 0 ? 1 - (gains.Sum() / whole) : 1;
    }

    /// <summary>What the criterion would fall by if each output's weights could change once, at the best place: Chow's test.</summary>
    private static double GainOfChange(CurvedEquations model) => model.Equations.Sum(equation => GainOfChange(model, equation));

    private static double GainOfChange(CurvedEquations model, Equation equation)
    {
        int rows = model.Logged.Count;
        double[][] columns = [.. model.Gradients(equation.Output, [])[..equation.Weights.Length], model.Errors[equation.Output]];
        double[][] ProductsOf(int part) => Gram.Of(columns, (rows * part / Parts)..(rows * (part + 1) / Parts));
        double[][][] parts = [.. Enumerable.Range(0, Parts).Select(ProductsOf)];
        double explained = Enumerable.Range(1, Parts - 1).Max(split => Explained(parts[..split]) + Explained(parts[split..]));
        double left = Math.Max(1 - (explained / (rows * model.Variances[equation.Output])), double.Epsilon);
        return Math.Max((-rows * Math.Log(left)) - (Math.Log(rows) * (equation.Weights.Length + 1)), 0);
    }

    /// <summary>The squares that least squares takes from the last column, in some parts of the rows.</summary>
    private static double Explained(double[][][] parts)
    {
        double[][] products = Gram.Zeros(parts[0].Length);
        foreach (double[][] part in parts)
        {
            for (int i = 0; i < products.Length; i++)
            {
                Vectors.Add(1, part[i], products[i]);
            }
        }

        double[] right = products[^1][..^1];
        new CholeskyFactor(products[..^1], CurveSystem.LeastDamping).Forward(right);
        return Vectors.Dot(right, right);
    }
}
