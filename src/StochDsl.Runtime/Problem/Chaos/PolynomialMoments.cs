using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem.Chaos;

/// <summary>A disturbance at a step, or an initial value.</summary>
/// <param name="Polynomial">Its row in <see cref="ProblemStructure.Polynomials"/>.</param>
internal readonly record struct RandomValue(int Polynomial, int Step);

/// <summary>Exact means and covariances of polynomials in independent sources.</summary>
internal sealed class PolynomialMoments(ProblemStructure structure, StageValues values)
{
    private readonly SourceInfo[] sources = [.. structure.Sources];

    public StandardSource Source(int index, int step)
    {
        ReadOnlySpan<double> shapes = values.Shapes[sources[index].Once ? 0 : Math.Max(step, 0)];
        return new StandardSource(sources[index].Family, shapes[2 * index], shapes[(2 * index) + 1]);
    }

    public double Mean(RandomValue value)
    {
        double mean = 0;
        foreach (int monomial in structure.Polynomials.Row(value.Polynomial))
        {
            mean += values.Coefficients[value.Step, monomial] * Expect(structure.Monomials.Row(monomial), value.Step, [], 0);
        }

        return mean;
    }

    public double Covariance(RandomValue a, RandomValue b) => Covariance(a, b, b.Step);

    /// <summary>Between two disturbances at different steps of a closed loop, each of which is step 0 of its plan. Only what is drawn once has any.</summary>
    public double LastingCovariance(int first, int second) => Covariance(new RandomValue(first, 0), new RandomValue(second, 0), drawOfSecond: -1);

    private double Covariance(RandomValue a, RandomValue b, int drawOfSecond)
    {
        double covariance = 0;
        foreach (int p in structure.Polynomials.Row(a.Polynomial))
        {
            ReadOnlySpan<int> left = structure.Monomials.Row(p);
            foreach (int q in structure.Polynomials.Row(b.Polynomial))
            {
                ReadOnlySpan<int> right = structure.Monomials.Row(q);
                if (left.IndexOfAny(right) >= 0)
                {
                    double apart = Expect(left, a.Step, [], 0) * Expect(right, b.Step, [], 0);
                    covariance += values.Coefficients[a.Step, p] * values.Coefficients[b.Step, q] * (Expect(left, a.Step, right, drawOfSecond) - apart);
                }
            }
        }

        return covariance;
    }

    public double Evaluate(RandomValue value, ReadOnlySpan<double> drawn)
    {
        double sum = 0;
        foreach (int monomial in structure.Polynomials.Row(value.Polynomial))
        {
            double product = values.Coefficients[value.Step, monomial];
            foreach (int source in structure.Monomials.Row(monomial))
            {
                product *= drawn[source];
            }

            sum += product;
        }

        return sum;
    }

    private static int TakePower(ref ReadOnlySpan<int> monomial, int source)
    {
        int power = monomial.IndexOfAnyExcept(source) is >= 0 and int end ? end : monomial.Length;
        monomial = monomial[power..];
        return power;
    }

    /// <summary>The expectation of the product of two monomials, each at its own step.</summary>
    private double Expect(ReadOnlySpan<int> left, int leftStep, ReadOnlySpan<int> right, int rightStep)
    {
        double product = 1;
        while (product != 0 && !(left.IsEmpty && right.IsEmpty))
        {
            int source = Math.Min(left.IsEmpty ? int.MaxValue : left[0], right.IsEmpty ? int.MaxValue : right[0]);
            int a = TakePower(ref left, source), b = TakePower(ref right, source);
            product *= sources[source].Once || leftStep == rightStep
                ? Source(source, leftStep).Moment(a + b)
                : Source(source, leftStep).Moment(a) * Source(source, rightStep).Moment(b);
        }

        return product;
    }
}
