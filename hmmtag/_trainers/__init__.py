"""The trainers as users call them: their options, their defaults and their documentation."""
